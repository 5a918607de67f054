"""Runs as they might also have turned out, made without another search."""

from dataclasses import replace

import numpy as np


def with_evidence(run, **changes):
    return replace(run, evidence=replace(run.evidence, **changes))


def nothing_held_out(run):
    return with_evidence(run, held_out=np.zeros_like(run.evidence.held_out), results={}, llds=None)


def with_clips(run, **changes):
    return with_evidence(run, clips=[clip._replace(**changes) for clip in run.evidence.clips])


def with_features(run, features):
    return replace(run, predictor=replace(run.predictor, features=features))
