"""A league: the rankings of several studies side by side."""

from reports.league.contents import LeagueReport
from reports.league.terminal import print_league

__all__ = ["LeagueReport", "print_league"]
