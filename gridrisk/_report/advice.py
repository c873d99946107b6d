"""What to do next, on the console."""

from rich.console import Console
from rich.padding import Padding

from cases.problems import counted
from engine.advisor.advice.result import Advice, Consultation
from gridrisk._report.parts import figure, plain


def print_standing(console: Console, result: Consultation) -> None:
    console.print(
        f"Risk found: {figure(result.risk_mwh_per_year)} MWh a year. "
        f"Unassessed: at most {figure(result.unassessed_bound_mwh_per_year)} more.",
        style="bold",
    )


def headline(advice: Advice) -> str:
    runs = advice.expected_simulations
    return advice.summary + (f" About {counted(runs, 'run')}." if runs else "")


def print_grounds(console: Console, advice: Advice) -> None:
    grounds = plain(f"{advice.reason} ({', '.join(advice.rules)})", "dim")
    console.print(Padding(grounds, (0, 0, 0, 3), expand=False))
    console.print(plain(f"   {advice.command}", "cyan"), soft_wrap=True)


def print_advice(console: Console, result: Consultation) -> None:
    print_standing(console, result)
    for number, advice in enumerate(result.advice, 1):
        console.print(plain(f"{number}. {headline(advice)}"))
        print_grounds(console, advice)
    if not result.advice:
        console.print("No advice rule fired.")
