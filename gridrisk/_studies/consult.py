"""`consult`: the advice of `next`, as a conversation."""

from dataclasses import replace
from os import fspath
from typing import Unpack

from engine.advisor.advice.result import Consultation
from gridrisk._options.common import AsJson, CaseName, CommonOptions
from gridrisk._options.declaration import study
from gridrisk._report import Document, PlotData
from gridrisk._report.table import DataTable
from gridrisk._running import lasting_kb
from gridrisk._studies import next as advice


@study
def consult(
    case: CaseName, *, as_json: AsJson = False, **common: Unpack[CommonOptions]
) -> Consultation:
    """Take advice, ask why and try changes, in a conversation. It reads standard input."""
    from gridrisk._commands.conversation import Conversation

    with lasting_kb(common) as lasting:
        # With --json, standard output is kept for the result.
        conversation = Conversation(fspath(case), dict(lasting), on_stderr=as_json)
        conversation.hold()
        return conversation.result


def report(result: Consultation, plot_data: PlotData) -> Document:
    """The conversation has shown the advice, so the console does not repeat it."""
    document = advice.report(result, plot_data)
    document.blocks = [replace(x, only="page") for x in document.blocks if isinstance(x, DataTable)]
    return document
