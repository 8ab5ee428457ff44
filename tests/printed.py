"""Read back text: what a command printed, a page or workbook that it wrote, or the manual."""

import html
import re

import pytest
from python_calamine import CalamineWorkbook


def blocks(page, language):
    """The code blocks of a Markdown file."""
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def rows(text):
    """The cells of each line of plain text. Two spaces part them."""
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines() if line.strip()]


def html_rows(page):
    """The text in the cells of each table row, without the headings."""
    cells = [re.findall(r"<td.*?>(.*?)</td>", row) for row in re.findall(r"<tr.*?</tr>", page, re.DOTALL)]
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells if row]


def workbook(path):
    """The rows of each sheet, by its name."""
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names}


def section(page, name):
    return re.search(rf'<section id="{name}".*?</section>', page, re.DOTALL)[0]


def number(cell):
    return float(cell.replace(",", ""))


def headlines(report):
    """Unacceptable slopes, arrivals a year and deaths a year."""
    box = re.search(r'<div class="headline">.*?</div>', report, re.DOTALL)[0]
    return [number(figure) for figure in re.findall("<b>(.*?)</b>", box)]


def beside(table, label):
    """The number after `label` in the first row that starts with it."""
    return next(number(row[1]) for row in table if row[0] == label)


def rounded(value):
    """Equal to `value` as it is printed, to three significant digits."""
    return pytest.approx(value, rel=0.005)
