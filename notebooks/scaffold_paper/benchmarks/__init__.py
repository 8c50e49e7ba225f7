"""The measurements behind `10_benchmarks`. Each suite yields rows, and has a tiny setting."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from . import (
    balanced,
    borders,
    choosing,
    connected_posterior,
    default_method,
    images,
    inputs,
    large,
    many_blocks,
    own_cost,
    peers,
    sampling,
    scaling,
    states,
    targets,
    three_bounds,
)

SUITES: dict[str, Callable[[bool], Iterator[dict[str, Any]]]] = {
    "targets": targets.fits,
    "start": targets.start_up,
    "evaluator": peers.evaluator,
    "segmentation": peers.segmentation,
    "own_cost": own_cost.fits,
    "regions": peers.regions,
    "samplers": sampling.samplers,
    "sampler_growth": sampling.growth,
    "potts_known_regions": connected_posterior.known_regions,
    "potts_maps": connected_posterior.real_maps,
    "potts_updates": connected_posterior.updates,
    "potts_constant_risk": connected_posterior.constant_risk,
    "scaling": scaling.series,
    "stopped": large.stopped_fits,
    "many_blocks": many_blocks.fits,
    "country": many_blocks.long_fits,
    "states": partial(states.fits, True),
    "states_without_prices": partial(states.fits, False),
    "borders": borders.fits,
    "states_with_borders": borders.states,
    "choosing": choosing.designs,
    "choosing_on_real_data": choosing.real_data,
    "default_method": default_method.fits,
    "images": images.fits,
    "image_growth": images.growth,
    "balanced": balanced.fits,
    "three_bounds": three_bounds.gaps,
    "gap_against_n": large.gap_against_n,
    "county_peers": peers.county_peers,
    "preparation": inputs.preparation,
}
