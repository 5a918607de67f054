from collections import Counter

import numpy as np
import soundfile

from eds.reviewing.finds import Find, FindAudio, surroundings
from eds.reviewing.picking import Shortlist

RATE = 8000


def listen(finds):
    """A find sounds at 500 Hz, or at 3 kHz if it starts at 7 s."""
    for find in finds:
        tone = np.sin(2 * np.pi * (3000 if find.start == 7 else 500) * np.arange(800) / RATE)
        yield find, FindAudio(tone, RATE, find.start)


def shortlist_of(count, **confidences):
    shortlist = Shortlist(dict.fromkeys(confidences, 0.5), count)
    for label, own in confidences.items():
        for second, confidence in enumerate(own):
            shortlist.add(Find("night.wav", second, second + 0.1, label, confidence))
    return shortlist


def test_a_class_gives_its_surest_its_most_doubtful_and_its_oddest_find():
    picked = shortlist_of(3, owl=[0.7, 0.99, 0.9, 0.51, 0.1, 0.8, 0.3, 0.2]).pick(listen)
    assert [find.start for find in picked] == [1, 3, 7]


def test_a_rare_class_is_not_crowded_out_and_its_spare_turns_go_to_the_others():
    many = np.linspace(0.02, 1, 5000).tolist()
    shortlist = shortlist_of(20, frog=many, owl=[0.1, 0.2], rail=many, wren=[])
    assert Counter(find.label for find in set(shortlist.pick(listen))) == {"frog": 9, "owl": 2, "rail": 9}
    assert max(map(len, shortlist._heaps.values())) < 50


def test_recordings_give_the_same_picks_apart_as_together():
    frogs, owls = np.random.default_rng(0).random((2, 200)).tolist()
    merged = shortlist_of(10, frog=frogs, owl=[])
    merged.merge(shortlist_of(10, frog=[], owl=owls))
    assert merged.pick(listen) == shortlist_of(10, frog=frogs, owl=owls).pick(listen)


def test_the_audio_around_a_find_is_the_files_own_also_at_its_ends(tmp_path):
    samples = np.random.default_rng(0).normal(0, 0.1, 200 * RATE).astype(np.float32)
    soundfile.write(file := tmp_path / "night.wav", samples, RATE, "FLOAT")
    finds = [Find(str(file), start, start + 0.2, "owl", 1) for start in (0.1, 131, 199.7)]
    cut = dict(surroundings(finds, 22050))
    np.testing.assert_allclose([cut[it][2] for it in finds], [0, 130, 198.7])
    for audio, length_s in zip(map(cut.get, finds), (1.3, 2.2, 1.3), strict=True):
        np.testing.assert_array_equal(
            audio.samples, samples[round(audio.start * RATE) :][: round(length_s * RATE)]
        )
