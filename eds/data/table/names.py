"""What people call their columns. All names here are without case, spaces or punctuation."""

import re
from typing import NamedTuple

from eds.data.table.grid import key_of

# The first name of each role outranks the others.
NAMES = {
    "file": (
        *("file", "path", "filepath", "audiopath", "wavpath", "relativepath", "filename", "fname", "files"),
        *("filenames", "audiofile", "audiofilename", "slicefilename", "soundfile", "wavfile", "audio"),
        *("wav", "clip", "recording", "audiofilepath", "wavfilename"),
    ),
    "label": ("label", "labels", "class", "classname", "classlabel", "target", "category", "y"),
    # Taken as the label only where a table has none of those.
    "rarer": (
        *("scenelabel", "eventlabel", "eventlabels", "primarylabel", "labelname", "labelid", "classid"),
        *("classes", "tags"),
    ),
    "group": ("group", "groups", "groupid"),
    "fold": ("fold", "folds", "foldid", "cvfold"),
    "verdict": ("verdict", "valid", "isvalid", "validated", "verified", "confirmed", "correct"),
    "low": ("lowfreqhz", "lowfreq", "lowfrequency", "lowhz", "fmin", "minfreq", "freqlow", "freqmin"),
    "high": ("highfreqhz", "highfreq", "highfrequency", "highhz", "fmax", "maxfreq", "freqhigh", "freqmax"),
    "channel": ("channel",),
}
# Words that come with a mark, and do not say what it is.
NOT_LABELS = re.compile(
    r"selection|view|(begin|end)(file|path|date|hour|clocktime|datetime)|(id|index|colou?r|date|quality)?"
    r"|.*(note|comment|remark|confidence|score|annotator|observer|analyst|reviewer|rater|author|initial)s?"
    r"|.*(label|mark|annotat|check|review)l?(edby|er)|by|who|user(name)?|person|unnamed\d+"
)
VERDICTS = {
    **dict.fromkeys(("yes", "y", "1", "1.0", "1,0", "true", "t", "x", "correct", "valid", "tp"), "yes"),
    **dict.fromkeys(("no", "n", "0", "0.0", "0,0", "false", "f", "wrong", "invalid", "fp"), "no"),
    **dict.fromkeys(("", "?", "skip", "unsure", "na", "nan"), ""),
}

_ID = "(id|name|number|no|nr|num|code)"
# What a clip came from, the widest first. A person or a named original is a source whatever the column holds.
PLAIN_SOURCES = (
    re.compile(
        r"((speaker|spk|spkr|subject|participant|patient|person|talker|actor|singer|performer|artist|client"
        rf"|user|uploader|recordist|individual|child|infant){_ID}?|(animal|bird|machine)id)"
    ),
    re.compile(
        rf"(src|source|original|orig|parent)((file|recording|clip|audio|video){_ID}?|id)|(fs|yt|youtube|freesound)id"
    ),
)
# These may also describe a kind, as 'location' does with 'indoors' and 'outdoors'.
LIKELY_SOURCES = re.compile(
    r"(animal|bird|machine|song|album|track|video|session|site|location|recording|src|source|original)"
    rf"{_ID}?|identifier"
)
LIKELY_FOLDS = re.compile(
    r"(data)?(split|subset|partition)s?|set|usage|traintest|is(train|test)|k?fold.{0,6}|cv"
)
CODES = re.compile(r".*(class|category|code).*|(label|target|species)(id|idx|index)")

# Seconds in each unit. A sample's length depends on the file, and a frame's on the program.
UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
}
SAMPLES = ("sample", "samples", "smp", "samp", "sampleindex")
FRAMES = ("frame", "frames")

# A start or an end is taken alone only if it has the first name. 'offset' is a start unless there is one.
_TIME_WORDS = {
    "start": "start|begin|beginning|beg|beginn|anfang|d[eé]but|inicio|onset"
    "|from|tmin|xmin|timemin|mintime|stime|st|on|in|t0",
    "end": "end|stop|finish|ende|fin|to|until|tmax|xmax|timemax|maxtime|etime|et|off|out|t2",
    "duration": "duration|dur|length|len|delta|dauer|länge|dur[eé]e|duraci[oó]n",
    "offset": "offset|t1",
    "instant": "time|timestamp|t|position",
}
_TIME = re.compile(
    r"(?:segment|seg|event|clip|call|label|annotation|utterance|utt|region|selection|interval|audio|file|rel)?"
    rf"(?:time|t|(?P<early>sample|frame))??(?:{'|'.join(f'(?P<{k}>{v})' for k, v in _TIME_WORDS.items())})"
    r"(?:times?|timestamp|t|point|pos|position|offset|at)?"
    rf"(?:in)?(?P<unit>{'|'.join([*UNITS_S, *SAMPLES, *FRAMES])})?"
    r"(?:h*mmss)?"
)
_TIME_LIKE = re.compile(r"\b(start|begin|onset|end|stop|offset)(time)?\b")
_NOT_TIMES = re.compile(r"\b(k?hz|freq|frequency|f0|pitch|db|date|day|year|lat|lon)\b")


class TimeName(NamedTuple):
    kind: str
    unit: str
    stands_alone: bool


def time_name(header: str) -> TimeName | None:
    if (match := _TIME.fullmatch(key_of(header))) is None:
        return None
    kind = next(kind for kind in _TIME_WORDS if match[kind])
    alone = match[kind] in ("start", "begin", "end", "stop")
    return TimeName(kind, match["unit"] or match["early"] or "", alone)


def hints_at_time(header: str) -> str | None:
    """The role that a name such as 'cough_start' may be meant for."""
    words = _words(header)
    if _TIME_LIKE.search(words) and may_be_time(header):
        return "start" if re.search(r"\b(start|begin|onset)", words) else "end"
    return None


def may_be_time(header: str) -> bool:
    return not _NOT_TIMES.search(_words(header))


def _words(header: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])).casefold()
