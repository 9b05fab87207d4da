"""Each script in tests/rejected ends with status 1 and the message in its .expected file, and writes no fit.

A first line of "# flags: ..." adds to the command.
"""
import shlex
import shutil

from support import ROOT, CommandTest

CASES = ROOT / "tests" / "rejected"


class Rejected(CommandTest):
    maxDiff = None

    def test_each_fault_gets_its_message(self):
        shutil.copy(CASES / "trial.csv", self.folder)
        scripts = sorted(CASES.glob("*.cure"))
        self.assertEqual([each.stem for each in scripts], [each.stem for each in sorted(CASES.glob("*.expected"))])
        for script in scripts:
            with self.subTest(script.name):
                text = script.read_text(encoding="utf-8")
                first = text.splitlines()[0]
                flags = shlex.split(first.removeprefix("# flags:")) if first.startswith("# flags:") else []
                done = self.cure("run", self.write(script.name, text), *flags, "--out", script.stem, status=1,
                                 CURE_CC="false")
                self.assertEqual(done.stderr, script.with_suffix(".expected").read_text(encoding="utf-8"))
                self.assertFalse((self.folder / script.stem / "fit.json").exists())
