"""One chain of nutpie's no-U-turn sampler on a traced log density."""

import importlib.machinery
import importlib.util
import sys
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yearclass.autodiff import Program, native
from yearclass.errors import AnalysisError
from yearclass.estimation.hessian import Array

MAX_DEPTH = 10
_STATISTICS = ("diverging", "n_steps", "maxdepth_reached", "step_size", "logp")
_importing = threading.Lock()


@dataclass(frozen=True)
class Chain:
    """The draws after warm-up, (draw, parameter), and the sampler's statistics of each."""

    draws: Array
    statistics: dict[str, NDArray[Any]]


def run_chain(
    log_density: Program, seed: int, *, draws: int, warmup: int, target_accept: float
) -> Chain:
    """Sample a density that is roughly standard normal, from a random start."""
    program = log_density.copy()
    options = {
        "num_tune": warmup,
        "num_draws": draws,
        "target_accept": target_accept,
        "maxdepth": MAX_DEPTH,
    }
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
    core, n = _nutpie_core(), len(start)
    settings = core.PyNutsSettings.Diag(seed)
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


def _nutpie_core() -> Any:
    """nutpie's extension module alone: the package itself spends seconds importing ArviZ."""
    name = "nutpie._lib"
    with _importing:
        if name not in sys.modules:
            package = importlib.util.find_spec("nutpie")
            folders = package and package.submodule_search_locations
            spec = importlib.machinery.PathFinder.find_spec(name, folders or [])
            if spec is None or spec.loader is None:
                raise ImportError(name)
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[name] = module
        return sys.modules[name]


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
    return nutpie.sample(model, chains=1, cores=1, seed=seed, **quiet, **options)
