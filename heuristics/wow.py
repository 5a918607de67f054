"""What is worth trying with the partial tracks, and the pitch movement that they share."""

from eds.knowledge import score

SEEDS = [
    "Log(WowDepth(Pvc(x)), 0.1)",
    "WowRate(Pvc(x))",
    "Log(Range(Pvc(x)), 0.001)",
    # A tape that catches dips once, where an off-centre disc swings both ways all the time.
    "Skewness(Pvc(x))",
    "Kurtosis(Pvc(x))",
    "Mean(TrackDuration(Contours(Partials(Sounding(x)))))",
    "Log(Rms(Rms(RelativeTracks(Contours(Partials(Sounding(x)))))), 0.1)",
]

PATTERNS = [
    "?_a(*_t:a(Pvc(x)))",
    ("Mean(?_Va(*_Vt:a(RelativeTracks(Contours(Partials(Sounding(x)))))))", 0.5),
]

TRACKS = "Contours(Partials(_))|At(Partials(_))"

HEURISTICS = [
    score("Pvc(x)", 4, why="the curve is costly and seldom matters, but that of the raw signal is shared"),
    score("Pvc(_)", 1, when=lambda node: bool(node.child.operator), why="filtering only takes tracks away"),
    score("WowDepth(Pvc(_))", 9, why="depth tells a steady transport from a worn one"),
    score("WowRate(Pvc(_))", 8, why="the rate points to the part that turns unevenly"),
    score(
        "Partials(_)",
        1,
        when=lambda node: node.child.name not in ("x", "Sounding"),
        why="tracks are costly, and shared",
    ),
    score(f"RelativeTracks({TRACKS})", 8, why="in cents from its own mean, a track shows how steady it is"),
    score(
        "RelativeTracks(_)|TrackDuration(_)",
        0,
        when=lambda node: node.child.name != "Pitch" and node.child.child.name != "Partials",
        why="only tracks and a pitch have gaps",
    ),
    score(
        f"?(Partials(_)|{TRACKS})",
        1,
        when=lambda node: node.name not in ("Contours", "At", "RelativeTracks", "TrackDuration"),
        why="the zeros between the tracks would swamp it",
    ),
    score("Dewow(_)", 1, why="the repair is costly, and few features move by a few cents"),
    score("Dewow(Dewow(_))", 0, why="the first repair leaves no wow to find"),
    score("Pvc(Dewow(_))", 0, why="a repaired recording has a flat curve"),
]
