"""Filters in a row. Two Butterworth filters are steeper than one, so merging them is only approximate."""

from eds.knowledge import rule

from .conditions import rising

_WIDER = "the wider filter only steepens the slope of the narrower"
_BAND = "together they pass one band, with slopes that differ a little from a band-pass's"

# Each row is a pair of filters, the one that is left, and the constants that must be in rising order.
_MERGES = [
    ("HpFilter(HpFilter($a, $p), $q)", "HpFilter($a, $q)", "$p $q", _WIDER),
    ("HpFilter(HpFilter($a, $q), $p)", "HpFilter($a, $q)", "$p $q", _WIDER),
    ("LpFilter(LpFilter($a, $p), $q)", "LpFilter($a, $p)", "$p $q", _WIDER),
    ("LpFilter(LpFilter($a, $q), $p)", "LpFilter($a, $p)", "$p $q", _WIDER),
    ("Smooth(Smooth($a, $p), $q)", "Smooth($a, $q)", "$p $q", "the longer window does most of the smoothing"),
    ("Smooth(Smooth($a, $q), $p)", "Smooth($a, $q)", "$p $q", "the longer window does most of the smoothing"),
    ("Detrend(Detrend($a, $p), $q)", "Detrend($a, $p)", "$p $q", "the shorter window removes more"),
    ("Detrend(Detrend($a, $q), $p)", "Detrend($a, $p)", "$p $q", "the shorter window removes more"),
    ("BpFilter(BpFilter($a, $p, $s), $q, $r)", "BpFilter($a, $q, $r)", "$p $q $r $s", _WIDER),
    ("BpFilter(BpFilter($a, $q, $r), $p, $s)", "BpFilter($a, $q, $r)", "$p $q $r $s", _WIDER),
    *(
        (outer.format(inner.format("$a")), f"BpFilter($a, {edges})", "$p $q $r", why)
        for first, second, edges, why in [
            ("BpFilter({}, $p, $q)", "LpFilter({}, $r)", "$p, $q", _WIDER),
            ("BpFilter({}, $q, $r)", "HpFilter({}, $p)", "$q, $r", _WIDER),
            ("BpFilter({}, $p, $r)", "LpFilter({}, $q)", "$p, $q", _BAND),
            ("BpFilter({}, $p, $r)", "HpFilter({}, $q)", "$q, $r", _BAND),
        ]
        for outer, inner in ((first, second), (second, first))
    ),
]

RULES = [
    *(
        rule(pair, one, exact=False, why=why, when=rising(*order.split()))
        for pair, one, order, why in _MERGES
    ),
    rule(
        "LpFilter(HpFilter($a, $p), $q)|HpFilter(LpFilter($a, $q), $p)",
        "BpFilter($a, $p, $q)",
        exact=False,
        why=_BAND,
        when=rising("$p", "$q", strictly=True),
    ),
    rule(
        "Derivation(Integration($a))",
        "$a",
        exact=False,
        why="differencing undoes a running sum, at all points but the first",
    ),
]
