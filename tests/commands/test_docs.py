"""Runs what the manual tells its readers to run: each page's sh blocks, in order, and each example.

Commands that install software or need a cluster belong in console blocks, which are not run.
"""
import os
import re
from pathlib import Path

from support import CURE, ROOT, CommandTest

PAGES = [*ROOT.glob("README.md"), *sorted((ROOT / "docs").rglob("*.md")), *sorted((ROOT / "examples").rglob("*.md"))]
# The warnings that an example's fit may have: what its data cannot settle, and never a fault of the run.
OF_THE_DATA = {"weakly_identified", "short_follow_up", "misfit", "pareto_k"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {"#" + re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


class DocsTest(CommandTest):
    def shell(self, *words):
        return self.call(*words, PATH=f"{Path(CURE).parent}{os.pathsep}{os.environ['PATH']}")

    def follow_page(self, page):
        (self.folder / "examples").symlink_to(ROOT / "examples")
        self.shell("bash", "-eux", self.write("page.sh", "".join(blocks(page, "sh"))))
        for script in blocks(page, "cure"):
            if re.search(r"^model \{", script, re.MULTILINE):
                self.cure("check", self.write("shown.cure", script))

    def run_example(self, example):
        self.shell(example, "my results")
        fits = [summary.parent for summary in self.folder.glob("my results/**/summary.csv")]
        self.assertTrue(fits)
        for fit in fits:
            self.assertEqual(self.warning_kinds(fit) - OF_THE_DATA, set(), fit)

    def test_the_demo_is_clean_and_can_run_twice(self):
        for _ in range(2):
            self.assertIn("$ cure run promotion", self.shell(ROOT / "examples" / "promotion.sh", "demo").stdout)
            self.assertEqual(self.warning_kinds("demo"), set())

    def test_every_distribution_is_in_the_manual(self):
        manual = (ROOT / "docs" / "distributions.md").read_text(encoding="utf-8")
        signatures = re.findall(r"^\S+\(.*\)$", self.cure("list", "--distributions").stdout, re.MULTILINE)
        self.assertGreater(len(signatures), 40)
        self.assertEqual([signature for signature in signatures if f"`{signature}`" not in manual], [])

    def test_the_flags_of_run_and_build_are_in_the_manual(self):
        manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
        usage = self.cure("run", "--help").stdout + self.cure("build", "--help").stdout
        flags = set(re.findall(r"^  (--[a-z-]+)", usage, re.MULTILINE))
        self.assertEqual(set(re.findall(r"`(--[a-z-]+)", manual)) - {"--by"}, flags)

    def test_links_lead_to_files_and_headings(self):
        broken = []
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([\w./-]*)(#[\w-]+)?\)", page.read_text(encoding="utf-8")):
                target = page.parent / path if path else page
                if not target.exists() or (anchor and anchor not in anchors(target)):
                    broken.append(f"{page.name}: {path}{anchor}")
        self.assertEqual(broken, [])


def add_test(path, method):
    name = re.sub(r"\W", "_", str(path.relative_to(ROOT).with_suffix("")))
    setattr(DocsTest, f"test_{name}", lambda self: method(self, path))


for each in PAGES:
    if blocks(each, "sh") or blocks(each, "cure"):
        add_test(each, DocsTest.follow_page)
for each in sorted((ROOT / "examples").glob("*.sh")):
    add_test(each, DocsTest.run_example)
