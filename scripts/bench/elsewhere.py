"""The race again, on other data of its four shapes."""

from common import contest
from common.workload import Workload
from race import PEERS, race

WORKLOADS = {
    "bladder-lasso-path": Workload("bladder", 1e-2, 100),
    "bladder-logistic-path": Workload("bladder", 1e-2, 100, "logistic", intercept=False),
    "letters-lasso-path": Workload("letters", 1e-3, 100),
    "letters-logistic": Workload("letters", 1e-2, 1, "logistic", intercept=False),
    "webster-lasso": Workload("webster", 1e-3, 1),
    "webster-lasso-path": Workload("webster", 1e-3, 100),
    "webster-logistic": Workload("webster", 1e-3, 1, "logistic", intercept=False),
    "ratings-lasso-path": Workload("ratings", 1e-3, 100),
}


def main() -> None:
    options = contest.command_line(__doc__, WORKLOADS, PEERS).parse_args()
    courses = {
        name: (WORKLOADS[name], contest.proved_optima(name, WORKLOADS[name]))
        for name in options.workloads
    }
    race(courses, options.peers, options.patience)


if __name__ == "__main__":
    main()
