"""The manual as a browser gets it."""

import re
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from jtsk_toolbox.reports.manual import pages
from jtsk_toolbox.reports.manual.markdown import as_html
from support import ROOT


# The HTML is CommonMark's and GitHub's, but for the paragraphs in tight lists.
@pytest.mark.parametrize(
    ("markdown", "html"),
    [
        ("## Y, X and `Z`", '<h2 id="y-x-and-z">Y, X and <code>Z</code></h2>'),
        (
            "**a `*`** *b* 2 * 3 <i>",
            "<p><strong>a <code>*</code></strong> <em>b</em> 2 * 3 &lt;i&gt;</p>",
        ),
        ("[m] [a\nb](c.md)", '<p>[m] <a href="c.md">a\nb</a></p>'),
        ("a:\n1. b\n   c\n2. d", "<p>a:</p>\n<ol><li><p>b\nc</p></li><li><p>d</p></li></ol>"),
        ("    a\n\n      b\nc", "<pre>a\n\n  b\n</pre>\n<p>c</p>"),
        ("```sh\n# a\n```", "<pre># a\n</pre>"),
        ("|a|\n|-|\n|b\\|c|", "<table><tr><th>a</th></tr>\n<tr><td>b|c</td></tr></table>"),
    ],
)
def test_markdown(markdown, html):
    assert as_html(markdown) == html


def test_every_link_leads_somewhere_and_no_markdown_is_left(tmp_path):
    pages.publish(pages.CONTENTS, tmp_path)
    files, faults = list(tmp_path.rglob("*.html")), []
    assert len(files) > 25
    for file in files:
        html = file.read_text(encoding="utf-8")
        prose = re.sub(r"(?s)<(pre|code|style)>.*?</\1>", "", html)
        faults += [(file.name, left) for left in re.findall(r"\*\*|`|\]\(|\|---", prose)]
        for link in re.findall(r'(?:href|src)="(?!http)(.*?)"', html):
            parts = urlsplit(link)
            target = file.parent / url2pathname(parts.path) if parts.path else file
            anchor = f'id="{parts.fragment}"'.encode()
            if not target.exists() or (parts.fragment and anchor not in target.read_bytes()):
                faults.append((file.name, link))
    assert faults == []


def test_the_readme_gives_every_algorithm_a_page():
    modules = (ROOT / "algorithms").rglob("*.py")
    names = [path.stem for path in modules if f'"""jtsk:{path.stem}:' in path.read_text("utf-8")]
    assert [name for name in names if pages.page_of(name) == pages.CONTENTS] == []
    assert pages.page_of("reproject") == "docs/reproject.md"
