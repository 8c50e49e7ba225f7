"""The measurements behind `10_benchmarks`. Each suite yields rows, and has a tiny setting."""

from collections.abc import Callable, Iterator
from typing import Any

from . import inputs, large, peers, sampling, scaling, targets

SUITES: dict[str, Callable[[bool], Iterator[dict[str, Any]]]] = {
    "targets": targets.fits,
    "start": targets.start_up,
    "evaluator": peers.evaluator,
    "segmentation": peers.segmentation,
    "regions": peers.regions,
    "samplers": sampling.samplers,
    "sampler_growth": sampling.growth,
    "scaling": scaling.series,
    "stopped": large.stopped_fits,
    "gap_against_n": large.gap_against_n,
    "county_peers": peers.county_peers,
    "preparation": inputs.preparation,
}
