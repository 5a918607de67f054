from experiments.sine import experiment


def test_the_sine_under_the_noise_is_found_and_no_lld_finds_it():
    found, lld = experiment(seed=0)
    assert found.r >= 0.99
    assert found.error_hz <= 10
    assert lld.error_hz > 5 * found.error_hz
