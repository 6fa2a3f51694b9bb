"""A wave without one speed, and how the report words speeds."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import speed_subjects as simulated
from scalpwaves.dsp.geometry import arc_distances
from scalpwaves.report.headings import heading
from scalpwaves.report.tables import explain_missing_speeds
from scalpwaves.simulate import activity
from scalpwaves.simulate.head import standard_head
from scalpwaves.speeds import Speed

LAG_S = 0.022


@pytest.mark.parametrize(
    ("method", "starts", "route"),
    [
        ("p1", ["PO8"], "the one between PO8 and Pz"),
        ("phase_speed", simulated.SOURCES, "the mean over the routes to Pz"),
    ],
)
def test_each_speed_of_the_samples_p1_covers_that_of_the_routes_it_names(method, starts, route):
    head, design, rng = standard_head(), simulated.DESIGNS[method], np.random.default_rng(0)
    burst = 8 * activity.p1_burst(head, simulated.times_of(design), 0.1, LAG_S)[simulated.head_rows(design)]
    data = [burst + simulated.background(design, 10, rng) for _ in range(12)]
    arrays = [simulated.moments(method, simulated.wrap(design, each, ears=True)) for each in data]
    found = simulated.estimate(method, arrays)

    rows, target = [head.names.index(name) for name in starts], head.names.index("Pz")
    delays_s = LAG_S * activity.p1_delays(head)
    slowness = (delays_s[target] - delays_s[rows]) / arc_distances(
        head.positions[rows], head.positions[target]
    )
    assert found.ci_low < 1 / slowness.mean() < found.ci_high
    assert found.route == route and route in found.note


def test_each_reason_for_a_missing_speed_is_given_once():
    def missing(cell, band="alpha", note="No lag."):
        return Speed(cell=cell, band=band, note=note)

    quoted = Speed(cell="all", band="alpha", speed_m_per_s=5)
    speeds = {
        "none": [missing("all"), missing("a"), missing("b")],
        "bands": [quoted, missing("all", "theta")],
        "cells": [quoted, missing("a"), missing("b", note="No fit.")],
    }
    groups = {name: SimpleNamespace(speeds=rows) for name, rows in speeds.items()}
    assert explain_missing_speeds(groups) == {
        "No lag.": ["none", "bands (theta)", "cells (a)"],
        "No fit.": ["cells (b)"],
    }


def test_headings_say_scalp_speed():
    assert heading("surrogate_speed_m_per_s") == "Scalp speed in surrogates (m/s)"
    assert heading("quoted_speed_m_per_s") == "Scalp speed to quote (m/s)"
