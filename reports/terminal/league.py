from reports.rendering import print_report as print_league

__all__ = ["print_league"]
