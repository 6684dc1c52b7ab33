import pytest
from matplotlib.figure import Figure
from scipy import stats

import tuner
from tuner.output.verdict import Gain, gains, in_words
from tuner.tuning.result import run_of
from tuner.tuning.run import Part


def test_intervals_are_those_of_a_paired_t_test(result):
    record, spec = run_of(result), result.presets["balanced"].rule
    for column, gain in enumerate(gains(record, spec, "FIFO")):
        theirs, ours = (
            [row[column] for row in record.by_shop(each, Part.HOLDOUT)] for each in ("FIFO", spec)
        )
        interval = stats.ttest_rel(theirs, ours).confidence_interval()
        assert gain.ends == pytest.approx(interval)


@pytest.mark.parametrize(
    ("ours", "training_gain", "margin", "verdict"),
    [
        (6, 4, 1, "better"),
        (6, 4, 5, "within the noise"),
        (9, 4, 0.5, "better; fades from 4.0 on training shops"),
        (10, 0.01, 0, "the same"),
        (12, -1, 1, "worse"),
        (10, 0, 0, "the same"),
    ],
)
def test_verdicts(ours, training_gain, margin, verdict):
    ends = 10 - ours - margin, 10 - ours + margin
    assert Gain("makespan", ours, 10, training_gain, ends).verdict == verdict


def test_doubts_are_said_in_the_sentence():
    both = [Gain("tardy_rate", 0.1, 0.2, 0.1, (-0.2, 0.4)), Gain("makespan", 12, 10, 4, (-3, -1))]
    assert in_words(both, "h") == (
        "lowers tardy rate from 20.0 % to 10.0 % (within the noise) and raises makespan from"
        " 10.0 h to 12.0 h (it gained only on the training shops)"
    )
    assert "(the gain fades on held-out shops)" in in_words(
        [Gain("makespan", 9, 10, 4, (0.5, 1.5))] * 2, "h"
    )


def test_the_plot_shows_the_held_out_front_in_percent(result):
    axis = tuner.plot_front(result, Figure().subplots(), y="max_tardiness")
    drawn = {tuple(point) for each in axis.collections for point in each.get_offsets().tolist()}
    front = result.front
    assert (
        set(zip(100 * front["holdout_tardy_rate"], front["holdout_max_tardiness"], strict=True))
        <= drawn
    )
    assert axis.get_xlabel() == "tardy rate (%)"
    labels = " ".join(text.get_text() for text in axis.texts)
    assert "balanced" in labels
    assert "ECR-II as published" in labels
    assert "ECR-II tuned" in labels
