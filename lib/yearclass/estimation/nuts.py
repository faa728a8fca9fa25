"""One chain of nutpie's no-U-turn sampler on a traced log density."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.autodiff import Program, native
from yearclass.errors import AnalysisError
from yearclass.estimation.hessian import Array
from yearclass.imports import compiled_module

MAX_DEPTH = 10
_STATISTICS = ("diverging", "n_steps", "maxdepth_reached", "step_size", "logp")
_RESTARTS = 2
_CUTOFF = "mass_matrix_eigval_cutoff"


@dataclass(frozen=True)
class Chain:
    """The draws after warm-up, (draw, parameter), and the sampler's statistics of each."""

    draws: Array
    statistics: dict[str, NDArray[Any]]
    restarts: int = 0

    @property
    def frozen(self) -> bool:
        """Whether it stood still for a twentieth of its draws on end, and at least 25."""
        moves = np.flatnonzero(np.diff(self.draws, axis=0).any(axis=1))
        longest = np.diff(moves, prepend=-1, append=len(self.draws) - 1).max()
        return bool(longest >= max(25, len(self.draws) / 20))


def run_chain(
    log_density: Program,
    seed: int,
    *,
    draws: int,
    warmup: int,
    target_accept: float,
    low_rank: bool = False,
) -> Chain:
    """Sample a density that is roughly standard normal, from a random start.

    A chain that freezes has met a neck narrower than its steps, so it runs again with smaller ones.
    """
    program = log_density.copy()
    for restarts in range(_RESTARTS + 1):
        accept = 1 - (1 - target_accept) / 3**restarts
        chain = _attempt(program, seed + restarts, draws, warmup, low_rank, accept)
        if not chain.frozen:
            break
    return replace(chain, restarts=restarts)


def _attempt(
    program: Program, seed: int, draws: int, warmup: int, low_rank: bool, target_accept: float
) -> Chain:
    options: dict[str, Any] = {
        "num_tune": warmup,
        "num_draws": draws,
        "target_accept": target_accept,
        "maxdepth": MAX_DEPTH,
    }
    if low_rank:
        options[_CUTOFF] = 5.0  # learn each direction whose variance is out by this factor or more
    start = _start(program, seed)
    try:
        try:
            trace = _sample_compiled(program, start, seed, options)
        except (ImportError, AttributeError, TypeError):
            trace = _sample_through_python(program, start, seed, options)
    except RuntimeError as error:
        raise AnalysisError(f"The sampler failed: {str(error).splitlines()[0]}") from error
    (positions,), (statistics,) = trace.get_arrow_trace()
    import pyarrow

    kept = pyarrow.array(positions.column("x")).flatten().to_numpy().reshape(-1, len(start))
    return Chain(
        kept[warmup:], {name: statistics.column(name).to_numpy()[warmup:] for name in _STATISTICS}
    )


def _start(program: Program, seed: int) -> Array:
    """A draw from the normal approximation, pulled in until the stock that it describes exists."""
    start = np.random.default_rng(seed).normal(size=program.n_inputs)
    floor = program.value_and_gradient(0 * start)[0] - 10 * (len(start) + 10)
    for _ in range(30):
        value, gradient = program.value_and_gradient(start)
        if value > floor and np.isfinite(gradient).all():
            break
        start /= 2
    return start


def _sample_compiled(program: Program, start: Array, seed: int, options: dict[str, Any]) -> Any:
    """Rust calls the kernel directly. This is the private route that nutpie takes for PyMC."""
    core = compiled_module("nutpie._lib")  # the package itself spends seconds importing ArviZ
    n = len(start)
    settings = (core.PyNutsSettings.LowRank if _CUTOFF in options else core.PyNutsSettings.Diag)(
        seed
    )
    for name, value in (options | {"num_chains": 1}).items():
        setattr(settings, name, value)
    function, data = program.callback()
    sizes: dict[str, int] = {}
    model = core.PyMcModel(
        core.LogpFunc(function, data, program),
        core.ExpandFunc(n, n, native.address("copy_draw"), data, program),
        core.PyVariable.new_variables(["x"], ["float64"], [(n,)], sizes, {}),
        n,
        sizes,
        {},
        lambda _seed: start,
        None,
    )
    silent, memory = core.ProgressType.none(), core.PyStorage.arrow()
    sampler = core.PySampler.from_pymc(settings, 1, model, silent, memory)
    try:
        sampler.wait(None)
    except KeyboardInterrupt:
        sampler.abort()
        raise
    return sampler.take_results()


def _sample_through_python(
    program: Program, start: Array, seed: int, options: dict[str, Any]
) -> Any:
    """The public route, for a release of nutpie whose private one has changed."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    model = from_pyfunc(
        len(start),
        lambda: program.value_and_gradient,
        lambda *_seeds: lambda x: {"x": x.copy()},
        [np.dtype(float)],
        [start.shape],
        ["x"],
        make_initial_point_fn=lambda _seed: start,
    )
    quiet: dict[str, Any] = {"progress_bar": False, "return_raw_trace": True}
    if _CUTOFF in options:
        options = options | {"low_rank_modified_mass_matrix": True}
    return nutpie.sample(model, chains=1, cores=1, seed=seed, **quiet, **options)
