from .answers import Analysis as Analysis
from .answers import analyze as analyze
from .checks import Finding as Finding
from .checks import check as check
from .querying import query as query
from .reporting.orbit import draw_orbit as draw_orbit
from .reporting.report import report as report
