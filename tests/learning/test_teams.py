import numpy as np

from eds.labels import CLASSES, NUMBERS
from eds.learning.scaling import standardised
from eds.learning.target import Target
from eds.learning.teams import ISLANDS, draw_bags, form_teams, ridge_for, select

RNG = np.random.default_rng(0)
COLUMNS = standardised(RNG.normal(size=(30, 100)))
GOAL = standardised(RNG.normal(size=(2, 30)) @ COLUMNS + RNG.normal(size=(2, 100))).T


def ridge_loss(rows):
    x = COLUMNS[rows].T.astype(float)
    weights = np.linalg.solve(x.T @ x + ridge_for(100) * np.eye(len(rows)), x.T @ GOAL)
    return np.square(GOAL - x @ weights).sum() + ridge_for(100) * np.square(weights).sum()


def test_each_pick_is_the_one_that_lowers_the_ridge_loss_most():
    team, gains = select(COLUMNS, GOAL, np.ones(30), 6)
    for size in range(6):
        losses = {row: ridge_loss([*team[:size], row]) for row in range(30) if row not in team[:size]}
        assert team[size] == min(losses, key=losses.get)
    assert np.isclose(sum(gains), 1 - ridge_loss(team) / 200, atol=1e-4)


def test_a_near_copy_of_a_member_is_picked_only_when_nothing_else_is_left():
    columns = standardised(np.array([COLUMNS[0], COLUMNS[0] + 0.1 * COLUMNS[1], COLUMNS[2], COLUMNS[3]]))
    team = select(columns, COLUMNS[:1].T, np.ones(4), 4).members
    assert (team[0], team[-1]) == (0, 1)


def test_rounding_errors_do_not_break_a_tie():
    for noise in np.random.default_rng(1).normal(0, 1e-6, (20, 5, 100)):
        assert select((COLUMNS[0] + noise).astype(np.float32), GOAL, np.ones(5), 1).members == [0]


def test_a_team_prefers_a_complement_to_a_copy():
    first, second = COLUMNS[:2]
    columns = standardised(np.array([first, first + 0.01 * COLUMNS[2], second]))
    assert 2 in select(columns, standardised((first + 0.85 * second)[None]).T, np.ones(3), 2)[0]


def test_of_two_equal_columns_that_with_the_lower_penalty_is_picked():
    assert select(COLUMNS[[0, 0]], GOAL, np.array([5, 4]), 1)[0] == [1]


def test_more_clips_let_a_better_column_outweigh_its_penalty():
    goal = COLUMNS[:1].T
    columns = standardised(np.array([COLUMNS[0] + 0.3 * COLUMNS[1], COLUMNS[0]]))
    penalties = np.array([4, 14])
    assert select(columns, goal, penalties, 1)[0] == [0]
    assert select(np.tile(columns, 10), np.tile(goal, (10, 1)), penalties, 1)[0] == [1]


def test_bags_hold_whole_groups_and_every_class():
    target = Target(CLASSES, np.arange(120) % 3, np.arange(3), np.arange(120) // 6)
    lead, *others = draw_bags(target, RNG)
    assert len(lead) == 120
    for bag in others:
        assert 60 <= len(bag) <= 84
        assert set(np.bincount(target.units[bag])) <= {0, 6}
        assert set(target.values[bag]) == {0, 1, 2}


def test_each_team_keeps_to_its_island():
    islands = np.arange(30) % ISLANDS
    bags = draw_bags(Target(NUMBERS, GOAL[:, 0], None, np.arange(100)), RNG)
    teams = form_teams(COLUMNS, GOAL, np.ones(30), bags, islands)
    assert [set(islands[team]) for team, _ in teams[1:]] == [{island} for island in range(ISLANDS)]
