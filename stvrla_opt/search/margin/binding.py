"""Says in words which step keeps a drift proof from going further."""

from stvrla_opt.assertions import Contest
from stvrla_opt.drift.steps import DriftStep
from stvrla_opt.search.margin.explore import DriftPath
from stvrla_opt.wording import listed


def binding_step(path: DriftPath, contest: Contest, winners: frozenset[int]) -> str:
    """The path's wrong step and, if an earlier one is dearer, that one too."""

    def names(candidates: frozenset[int]) -> str:
        return listed(contest.names(candidates))

    def phrase(step: DriftStep) -> str:
        who = names(step.candidates - winners or step.candidates)
        rival = None if step.rival is None else contest.candidates[step.rival]
        if step.kind == "seat":
            if not step.candidates:
                return "a winner could be kept short of the quota"
            if step.candidates <= winners:
                return f"just {who} could have a quota"
            return f"{who} could reach the quota"
        if step.kind == "surplus":
            return f"the surplus of {who} could move before that of {rival}"
        if len(step.candidates) > 1:
            return f"{listed(contest.names(step.candidates), 'or')} could be excluded next"
        return f"{who} could {f'fall behind {rival} and ' if rival else ''}be excluded"

    def described(place: int) -> str:
        moved = [step.candidates for step in path.steps[:place] if step.kind == "surplus"]
        seated = frozenset[int]().union(*moved)
        when = f"With {names(seated)} elected" if seated else "Before any surplus moves"
        return f"{when}, {phrase(path.steps[place])}."

    last = len(path.steps) - 1
    dearest = min(range(last, -1, -1), key=lambda place: path.steps[place].spare)
    return described(last) if dearest == last else f"{described(dearest)} {described(last)}"
