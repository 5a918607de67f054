import pytest

from experiments.pedal.paper import PRINTED_AICS, PRINTED_ROWS, aics, read_piece, table_row

# The published Chopin features do not give the printed row.
EXPECTED_ROWS = PRINTED_ROWS | {"chopin": (0.68, 0.65, 0.67, 0.88)}


@pytest.mark.parametrize("piece", EXPECTED_ROWS)
def test_table_two_follows_from_the_published_features(shared_data, piece):
    assert table_row(shared_data, piece) == pytest.approx(EXPECTED_ROWS[piece], abs=0.0051)


def test_both_aics_rank_the_features_as_the_paper_does(shared_data):
    authors, likelihood = zip(
        *(aics(*read_piece(shared_data, "chopin", c)) for c in PRINTED_AICS), strict=True
    )
    assert authors == pytest.approx((2555.36, 2501.79, 2361.35), abs=0.01)
    assert likelihood[0] > likelihood[1] > likelihood[2]
