from experiments.sine import experiment


def test_the_sine_under_the_noise_is_found_for_most_seeds_and_no_lld_finds_it():
    outcomes = [experiment(seed) for seed in range(3)]
    assert sum(found.r >= 0.99 and found.error_hz <= 10 for found, _ in outcomes) >= 2
    assert all(lld.error_hz > 50 for _, lld in outcomes)
