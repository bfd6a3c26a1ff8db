import numpy as np
import pytest
from scipy.stats import norm

from regamut.quality.preference.scale import thurstone
from regamut.runtime.errors import UsageError

COUNTS = np.array([[0, 12, 15.5, 18], [8, 0, 11, 16], [4.5, 9, 0, 13], [2, 4, 7, 0]])


def scores(table, **options):
    return [value.score for value in thurstone(table, **options).values()]


def test_a_full_tables_scores_are_its_columns_mean_z_scores():
    z = norm.ppf(COUNTS / 20 + np.eye(4) / 2)
    assert scores(COUNTS) == pytest.approx(z.mean(axis=0))
    assert scores(COUNTS, winner="row") == pytest.approx(z.mean(axis=1))


def test_a_known_scale_comes_back_though_pairs_are_missing():
    scale = np.array([-1, -0.2, 0.3, 0.9])
    counts = 1000 * norm.cdf(scale - scale[:, None])
    counts[0, 3] = counts[3, 0] = counts[1, 2] = counts[2, 1] = 0
    assert scores(counts) == pytest.approx(scale)


def test_the_intervals_hold_the_true_score_95_times_in_100():
    random, scale = np.random.default_rng(0), np.array([-0.5, -0.1, 0.1, 0.5])
    held = []
    for _ in range(400):
        upper = np.triu(random.binomial(60, norm.cdf(scale - scale[:, None])), 1)
        values = thurstone(upper + np.tril(60 - upper.T, -1)).values()
        held += [each.low < true < each.high for each, true in zip(values, scale, strict=True)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)


def test_a_unanimous_pair_counts_as_half_a_vote_short():
    assert scores([[0, 20], [0, 0]])[1] == pytest.approx(norm.ppf(19.5 / 20) / 2)


def test_a_pair_judged_once_counts_as_three_to_one_and_not_as_a_tie():
    assert scores([[0, 1], [0, 0]])[1] == pytest.approx(norm.ppf(0.75) / 2)


def test_proportions_need_the_number_of_judgements():
    with pytest.raises(UsageError, match="proportions"):
        thurstone(COUNTS / 20)
    got, wanted = thurstone(COUNTS / 20, judgements=20)["4"], thurstone(COUNTS)["4"]
    assert (got.score, got.low) == pytest.approx((wanted.score, wanted.low))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ([[0, 1, 2], [3, 0, 4]], {}, "square"),
        ([[0, 1], [3]], {}, "rows of one length"),
        ([[0, -1], [3, 0]], {}, "not negative"),
        ([[0, 5, 0], [3, 0, 0], [0, 0, 0]], {}, "never compared"),
        (COUNTS, {"names": list("abca")}, "4 different names"),
        (COUNTS, {"winner": "left"}, "'column' or the 'row'"),
        (COUNTS, {"judgements": 0}, "at least 1"),
    ],
)
def test_a_table_that_gives_no_scale_is_refused(table, options, message):
    with pytest.raises(UsageError, match=message):
        thurstone(table, **options)
