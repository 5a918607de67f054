import base64
import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from eds.algebra import Axis, Curve
from eds.algebra.types import Type
from eds.report.charts import Scale
from eds.report.pictures import pictures
from eds.report.thinning import outline


@given(st.lists(st.floats(width=32), max_size=4))
def test_any_values_get_a_scale_with_a_few_ticks_inside_it(values):
    scale = Scale.over(values)
    assert scale.low < scale.high and 1 <= len(scale.ticks) <= 5
    assert all(scale.low <= value <= scale.high for value in values if np.isfinite(value))


def test_thinning_a_line_keeps_a_single_spike():
    values = np.zeros(100_000)
    values[77_777] = -1
    places, heights = outline(Curve(values, Axis(len(values))), 200)
    assert len(heights) == 400 and abs(places[heights.argmin()] - 77_777) < 500


def test_a_picture_has_time_across_and_frequency_up_on_one_scale_for_both_clips():
    late_and_high = np.zeros((20, 4))
    late_and_high[10:, 3] = -1
    bands = [Curve(values.T, Axis(4, 100.0), Axis(20, 0.1)) for values in (late_and_high, late_and_high / 2)]
    charts = pictures(bands, Type(("f", "t"), "a", True), "")
    first, second = (imread(io.BytesIO(base64.b64decode(c.image.partition(",")[2])))[..., 1] for c in charts)
    assert first.shape == (4, 20)
    assert first[0, -1] < second[0, -1] < first[0, 0] == first[-1, -1] == second[0, 0]
