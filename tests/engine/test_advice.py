import shlex

import pytest
from typer.testing import CliRunner

import gridrisk
from gridrisk._commands.root import app
from tests.support import problems_of, write

STUDY = "case: wscc9\nfaults: {shares: {lg: 0.9, 3ph: 0.1}}"


def test_following_the_advice_reaches_the_result_of_assess():
    study, actions = write("my study.yaml", STUDY), []
    while (now := gridrisk.next(study, kb="own.db")).advice[0].action != "stop":
        assert now.work.simulations == 0
        actions.append(now.advice[0].action)
        assert len(actions) < 25
        assert CliRunner().invoke(app, shlex.split(now.advice[0].command)[1:]).exit_code == 0
    assert actions[0] == "assess-faults"
    assert {"refine-load", "find-ccts", "try-factor"} <= set(actions)
    direct = gridrisk.assess(study, kb=None, top=0)
    margin = now.unassessed_bound_mwh_per_year + direct.unassessed_bound_mwh_per_year
    assert now.risk_mwh_per_year == pytest.approx(direct.risk_mwh_per_year, abs=margin + 1e-9)
    leant_on = {advice.subject for advice in now.advice if advice.action == "fix-input"}
    assert "faults.line" in leant_on
    assert "faults.shares" not in leant_on


def test_the_advice_is_the_rules():
    rules = write("own.yaml", "rules: [{id: advise-faults, enabled: false}]")
    assert [advice.rules for advice in gridrisk.next("wscc9").advice] == [["advise-faults"]]
    assert gridrisk.next("wscc9", rules=rules).advice == []


def test_advice_that_would_be_forgotten_is_neither_given_nor_taken():
    assert "--no-kb" not in gridrisk.next("smib", kb=None).advice[0].command
    assert "--no-kb" in problems_of(gridrisk.next, "smib", kb=None, do="assess-faults")[0]


def test_the_runs_of_a_step_are_not_counted_as_reused():
    work = gridrisk.next("smib", do="assess-faults").work
    assert (work.simulations > 0, work.reused) == (True, 0)
