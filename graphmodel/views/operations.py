"""The results of a queue, a line and a fleet in a planner's terms, and how each comes about."""

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.operations import DepartureAnalysis, LineAnalysis, QueueAnalysis, Waiting
from graphmodel.analyses.results import Results, Steps
from graphmodel.views import page
from graphmodel.views.numbers import duration, number, probability, shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rows import labelled

_LIKELIEST = 10
_HEADLINES = {
    "timely_departure": "An aircraft leaves on time with probability {}",
    "served": "The share of jobs that get done is {}",
    "mean_wait": "A job waits for a crew for {} on average",
    "rhythm": "The plan of a shift is met with probability {}",
    "availability": "Failures leave the line {} of its throughput",
}
_OF_A_QUEUE = {
    "served": "It is the throughput over the rate at which jobs are offered.",
    "accepted": "It is the share of offered jobs that arrive in any state but the full one.",
    "blocked": "It is the share of offered jobs that arrive in the full state.",
    "throughput": "It is the mean number of busy crews over service_time.",
    "mean_wait": "By Little's law, it is the mean number waiting over the rate at which jobs are taken in.",
    "mean_stay": "By Little's law, it is the mean number in the system over the rate at which jobs are taken in.",
    "operational_readiness": "It is the share of jobs taken in, times mtbf / (mtbf + mttr).",
}


def summary(results: Results) -> Page:
    headlines = [text.format(shown(row)) for path, text in _HEADLINES.items() if (row := results._row(path))]
    return [Text(headlines, "headline"), labelled([row for row in results._rows() if row.steps[0] != "derived"])]


def explain(analysis: Analysis, steps: Steps) -> Page:
    if isinstance(analysis, QueueAnalysis):
        return _explain_queue(analysis, steps)
    if isinstance(analysis, LineAnalysis):
        return _explain_line(analysis, steps)
    assert isinstance(analysis, DepartureAnalysis)
    return _explain_departure(analysis, steps)


def _explain_queue(analysis: QueueAnalysis, steps: Steps) -> Page:
    line = _OF_A_QUEUE.get(steps[0], "It is a mean over the long-run shares of the states.")
    return [Text([line]), _likeliest(analysis.waiting, "Jobs")]


def _likeliest(queue: Waiting, what: str) -> Table:
    built = queue.chain
    states = sorted((-built.shares).argsort(kind="stable")[:_LIKELIEST].tolist())
    rows = [[built[state], probability(float(built.shares[state]))] for state in states]
    return Table([what, "Share of time"], rows, footnote=page.more(len(built), len(rows), "states", "all are rarer"))


def _explain_line(analysis: LineAnalysis, steps: Steps) -> Page:
    flow = analysis.flow
    lines = [f"The line is a chain of {len(flow.states):,} states: the buffer's content, and which parts are down."]
    if steps[0] in ("reliability", "rhythm", "operational_readiness"):
        lines.append(f"A shift starts with all parts up and {flow.line.buffer.initial} in the buffer.")
    if steps[0] == "rhythm":
        lines.append("The chain is extended by a count of the jobs finished, and followed to the end of the shift.")
    lines.append(
        f"It finishes {number(flow.throughput)} jobs per hour; with no failures, {number(analysis.ideal_throughput)}."
    )
    causes = {
        "The buffer is down": flow.is_down("buffer"),
        "Else, the second station is down": ~flow.is_down("buffer") & flow.is_down("second"),
        "Else, the buffer is empty": ~flow.is_down("buffer") & ~flow.is_down("second") & (flow.content == 0),
        "The second station is at work": flow.can_finish,
    }
    rows = [[cause, probability(float(flow.chain.shares[states].sum()))] for cause, states in causes.items()]
    return [Text(lines), Table(["In the long run", "Share of time"], rows)]


def _explain_departure(analysis: DepartureAnalysis, steps: Steps) -> Page:
    if steps[0] == "intercept":
        delay = "max_delay = (detection_range - line_range) / speed - time_to_line"
        return [Text([delay, "probability = 1 - exp(-(max_delay - min_delay) / mean_delay), or 0 if that is negative"])]
    fleet, repair, turnaround = analysis.fleet, analysis.repair, analysis.turnaround
    parts: Page = []
    if steps[0] not in ("prepared_in_time", "ground_time", "mean_in_turnaround"):
        lines = [
            f"Repair: each of {fleet.aircraft:,} aircraft comes in {number(fleet.sorties_per_day / fleet.working_day)} "
            f"times per working hour, to {fleet.repair.crews:,} crews.",
            "It needs damage_share * damage_time + (1 - exp(-flight_time / mtbf)) * fault_time "
            f"= {duration(analysis.repair_time)}.",
            f"The mean share outside this queue is {probability(*analysis.serviceable)}.",
        ]
        parts += [Text(lines), *([_likeliest(repair, "In repair or waiting")] if repair else [])]
    if turnaround and "repair" not in steps[0] and steps[0] != "serviceable":
        lines = [
            f"Turnaround: {number(turnaround.queue.arrival_rate)} serviceable aircraft land per hour, to "
            f"{fleet.turnaround.crews:,} crews that need {duration(fleet.turnaround.time)} each.",
            f"The ground time, {duration(analysis.ground_time)}, is the mean of an exponential time limit. "
            "Unless given, it is (flying_day - sorties_per_day * flight_time) / (sorties_per_day - 1).",
            f"The share prepared within it is {probability(*analysis.prepared)}.",
        ]
        parts += [Text(lines), _likeliest(turnaround, "In turnaround or waiting")]
    return parts
