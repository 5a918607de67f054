import hashlib
import io
import json
import os
import pickle
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eds import EDSError, load_run
from eds.pipeline.checkpoint import unpack_checkpoint
from eds.runs.archive import MAX_ARRAY_BYTES, checksum, pack_arrays, unpack_arrays
from eds.runs.document import FORMAT
from eds.runs.folder import save_run
from eds.runs.stored import CHECKED
from tests.discoveries import RATE, contents, hums

CLIPS = hums(3, seed=2)[0]
SCALARS = st.none() | st.booleans() | st.integers() | st.integers(-2, 40) | st.floats() | st.text(max_size=8)
JSON = st.recursive(
    SCALARS,
    lambda it: st.lists(it, max_size=3) | st.dictionaries(st.text(max_size=4), it, max_size=2),
    max_leaves=4,
)
CHANGES = [
    lambda array: array[..., None],
    lambda array: np.atleast_1d(array)[:0],
    lambda array: np.atleast_1d(array)[1:],
    lambda array: array.astype(bool),
    lambda array: array.astype(np.int8),
    lambda array: array.astype(np.float16),
    lambda array: array * np.nan,
    lambda array: array * 0,
    lambda array: array * -1,
    lambda array: array + 1000,
]


def rewrite(folder, document=None, arrays=None):
    """Change a run as its author could, with the checksum and the digests made to fit."""
    if document is None:
        document = json.loads((folder / "run.json").read_text())
    else:
        old = unpack_arrays((folder / "arrays.npz").read_bytes(), "")
        arrays = pack_arrays(old | {f"checksum.{key}": checksum(document.get(key)) for key in CHECKED})
    (folder / "arrays.npz").write_bytes(arrays)
    document["arrays_sha256"] = hashlib.sha256(arrays).hexdigest()
    (folder / "run.json").write_text(json.dumps(document))


def change_one_value(document, draw):
    holder = document
    while True:
        key = draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (isinstance(holder[key], dict | list) and holder[key] and draw(st.integers(0, 4))):
            break
        holder = holder[key]
    if draw(st.integers(0, 5)):
        holder[key] = draw(JSON)
    else:
        del holder[key]


def works(folder):
    """Whether it predicts. If it does not, it must be refused with a message."""
    try:
        run = load_run(folder)
    except EDSError as error:
        assert folder.name in str(error)
        return False
    with suppress(EDSError):
        assert len(run.predict(CLIPS, sample_rate=RATE, jobs=1)) == len(CLIPS)
        return True
    return False


def test_a_run_is_saved_again_byte_for_byte(folder, tmp_path):
    save_run(load_run(folder), tmp_path / "copy")
    assert contents(tmp_path / "copy") == {
        name: contents(folder)[name] for name in ("run.json", "arrays.npz")
    }


def test_a_run_records_its_seed_settings_and_versions_in_plain_files(folder):
    document = json.loads((folder / "run.json").read_text())
    assert document["format"] == FORMAT
    assert (
        document["settings"].items()
        >= {"seed": 0, "generations": 2, "population": 12, "test_size": 0.2}.items()
    )
    assert document["versions"].keys() >= {"eds", "python", "numpy", "scikit-learn"}
    for name in ("arrays.npz", "checkpoint.npz"):
        with np.load(folder / name, allow_pickle=False) as arrays:
            assert all(arrays[key].dtype.kind in "biuf" for key in arrays)


def test_saving_replaces_a_run_only_when_asked_and_then_drops_its_checkpoint(folder):
    run, before = load_run(folder), contents(folder)
    with pytest.raises(EDSError, match="overwrite=True"):
        save_run(run, folder)
    assert contents(folder) == before
    (folder / "notes.txt").write_text("mine")
    save_run(run, folder, overwrite=True)
    assert sorted(contents(folder)) == ["arrays.npz", "notes.txt", "run.json"]


@pytest.mark.parametrize(
    ("missing", "cause"),
    [
        (["arrays.npz"], "arrays.npz is missing"),
        (["run.json"], "unfinished.*--resume"),
        (["run.json", "checkpoint.npz"], "has no run.json"),
    ],
)
def test_a_missing_file_is_named(folder, missing, cause):
    for name in missing:
        (folder / name).unlink()
    with pytest.raises(EDSError, match=cause):
        load_run(folder)


def test_a_link_that_leads_outside_is_not_followed(folder, tmp_path):
    (folder / "arrays.npz").symlink_to(shutil.move(folder / "arrays.npz", tmp_path / "elsewhere.npz"))
    with pytest.raises(EDSError, match="leads outside"):
        load_run(folder)


def test_a_pickle_among_the_arrays_is_refused_unread(folder, monkeypatch):
    buffer = io.BytesIO()
    np.savez(buffer, importance=np.array([Path("anything")]))
    rewrite(folder, arrays=buffer.getvalue())
    monkeypatch.setattr(pickle, "load", pytest.fail)
    with pytest.raises(EDSError, match="not numeric"):
        load_run(folder)


def test_arrays_that_would_swell_in_memory_are_refused(folder):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, columns=np.zeros(10**6))
    rewrite(folder, arrays=buffer.getvalue())
    with pytest.raises(EDSError, match="compressed"):
        load_run(folder)


def test_oversized_arrays_are_refused_unread(folder, monkeypatch):
    os.truncate(folder / "arrays.npz", MAX_ARRAY_BYTES + 1)
    monkeypatch.setattr(hashlib, "sha256", pytest.fail)
    with pytest.raises(EDSError, match="arrays.npz is larger than the limit of 2048 MiB"):
        load_run(folder)


@pytest.mark.parametrize(
    ("field", "edit"),
    [
        ("features", lambda it: it[::-1]),
        ("features", lambda it: ["Rms(x)", *it[1:]]),
        ("classes", lambda it: it[::-1]),
        ("sample_rate", lambda it: 2 * it),
        ("models", lambda it: [{**it[0], "features": [1]}, *it[1:]]),
        ("llds", lambda it: {**it, "score": 0.1}),
    ],
)
def test_a_document_that_no_longer_matches_its_arrays_is_refused(folder, field, edit):
    document = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps({**document, field: edit(document[field])}))
    with pytest.raises(EDSError, match=f"no longer matches its arrays, as its {field} changed"):
        load_run(folder)


def test_a_document_may_be_laid_out_anew_and_lose_its_paths(folder):
    document = json.loads((folder / "run.json").read_text())
    document["clips"] = [{**clip, "path": None} for clip in document["clips"]]
    text = json.dumps(document, sort_keys=True, indent=4).replace(": 1.0,", ": 1,").replace("\n", "\r\n")
    (folder / "run.json").write_text(text, encoding="utf-8-sig")
    assert load_run(folder).evidence.clips[0].path is None


def test_python_in_the_place_of_a_formula_is_not_run(folder, tmp_path):
    document = json.loads((folder / "run.json").read_text())
    document["features"][0] = f"open({str(tmp_path / 'ran')!r}, 'w')"
    rewrite(folder, document)
    with pytest.raises(EDSError, match="a feature cannot be read"):
        load_run(folder)
    assert not (tmp_path / "ran").exists()


def test_a_recorded_path_gives_audio_only_if_it_still_holds_the_same(folder):
    first, second = load_run(folder).evidence.clips[:2]
    assert first.find().digest == first.digest
    for path in (second.path, str(folder / "run.json"), str(folder / "gone.wav"), None):
        assert first._replace(path=path).find() is None


def test_a_run_with_any_value_changed_is_refused_or_works(folder):
    text = (folder / "run.json").read_text()
    rewrite(folder, json.loads(text))
    assert works(folder)

    @settings(max_examples=200)
    @given(st.data())
    def check(drawn):
        document = json.loads(text)
        change_one_value(document, drawn.draw)
        rewrite(folder, document)
        works(folder)

    check()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_run_with_any_array_changed_is_refused_or_works(folder):
    arrays = unpack_arrays((folder / "arrays.npz").read_bytes(), "")
    rewrite(folder, arrays=pack_arrays(arrays))
    assert works(folder)

    @settings(max_examples=100)
    @given(st.sampled_from(sorted(arrays)), st.sampled_from(CHANGES))
    def check(key, change):
        rewrite(folder, arrays=pack_arrays({**arrays, key: change(arrays[key])}))
        works(folder)

    check()


def test_a_run_with_any_bytes_cut_out_is_refused_or_works(folder):
    content = (folder / "arrays.npz").read_bytes()
    rewrite(folder, arrays=content)
    assert works(folder)

    @settings(max_examples=60)
    @given(st.integers(0, len(content)), st.integers(0, 50), st.binary(max_size=4))
    def check(place, lost, added):
        rewrite(folder, arrays=content[:place] + added + content[place + lost :])
        works(folder)

    check()


def test_a_checkpoint_with_any_value_changed_is_refused_or_read(folder):
    arrays = unpack_arrays((folder / "checkpoint.npz").read_bytes(), "")
    text = arrays["json"].tobytes()
    assert unpack_checkpoint(
        pack_arrays(arrays), json.loads(text)["identity"], "'run'", "--overwrite"
    ).generation

    @settings(max_examples=100)
    @given(st.data())
    def check(drawn):
        document = json.loads(text)
        change_one_value(document, drawn.draw)
        content = pack_arrays({**arrays, "json": np.frombuffer(json.dumps(document).encode(), np.uint8)})
        try:
            assert unpack_checkpoint(content, json.loads(text)["identity"], "'run'", "--overwrite").generation
        except EDSError as error:
            assert "'run'" in str(error)

    check()
