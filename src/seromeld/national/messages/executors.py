"""What is said of the processes or the cluster that countries run on."""

from seromeld.messages import Phrase
from seromeld.problems import ProblemKind

TWO_VENUES = ProblemKind("option-conflict", "An executor is given too.", "Give one of them.")
DASK_MISSING = ProblemKind(
    "cluster-missing",
    "Dask is not installed.",
    "Install seromeld with its extra: seromeld[cluster].",
)
SCHEDULER_SILENT = ProblemKind(
    "cluster-missing",
    "No Dask scheduler answers at {address:quote}.",
    "Start one with `dask scheduler`.",
)
NO_WORKERS = Phrase(
    "The Dask scheduler has no workers. Waiting for one: start it with `dask worker {address}`, "
    "or stop with Ctrl-C"
)
WORKERS_JOINED = Phrase("Running the countries on the cluster")
