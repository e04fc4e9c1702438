"""Telling resent records from those that a unit holds twice."""

from garminfast._devices.garmin.repeats import DownloadPass, settled, true_counts


def test_a_resend_cannot_stand_in_for_a_lost_record():
    assert true_counts([DownloadPass(3, [(34, b"A"), (34, b"C")], {0: 2}, {0: 2}, is_undisturbed=False)]) is None


def test_a_repeat_that_an_earlier_pass_lacked_is_not_taken_for_real():
    packets = [(34, b"A"), (34, b"B")]
    arrivals = [({0: 3}, {0: 2}), ({0: 3, 1: 2}, {0: 2, 1: 2}), ({0: 3, 1: 2}, {0: 3, 1: 2})]
    passes = [DownloadPass(4, packets, arrived, likely, is_undisturbed=False) for arrived, likely in arrivals]
    assert settled(passes) in (None, [packets[0]] * 3 + [packets[1]])


def test_the_same_accident_in_two_passes_settles_nothing():
    """B is held twice. In both passes a resend of A crossed its ACK, and the true repeat of B came late."""
    passes = [DownloadPass(3, [(34, b"A"), (34, b"B")], {0: 2, 1: 2}, {0: 2, 1: 1}, is_undisturbed=False)] * 2
    assert settled(passes) is None


def test_a_calm_pass_on_a_bad_line_needs_confirming():
    abandoned = DownloadPass(3, [(34, b"A")], was_abandoned=True)
    assert settled([abandoned, DownloadPass(3, [(34, b"A"), (34, b"B")], {0: 2}, {0: 2})]) is None
