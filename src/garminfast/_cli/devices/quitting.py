"""The flag that ends a NAVILINK unit's link mode after a command."""

import click

from ..._devices.navilink.session import NavilinkSession
from ..._devices.session import Session

quit_option = click.option(
    "--quit", "then_quit", is_flag=True, help="Afterwards, end a NAVILINK unit's link mode, which restarts it."
)


def check_quit(then_quit: bool, device: str) -> None:
    if then_quit and device != NavilinkSession.name:
        raise click.UsageError("only NAVILINK has a link mode to quit; leave out --quit, or add --device navilink")


def quit_if(then_quit: bool, session: Session) -> None:
    if then_quit and isinstance(session, NavilinkSession):
        session.quit()
