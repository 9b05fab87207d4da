"""What is special to cure.exe. Wine shows it the machine's files as the drive Z:."""
import re
import signal
import subprocess
import time
from pathlib import Path

import test_resume
from data_files import sheet, transport, workbook
from support import CURE, CommandTest
from test_as_on_linux import LINUX

ROWS = [["time", "event"], *([0.3 + k * k % 17 / 4, min(k % 3, 1)] for k in range(30))]
SHORT = ["--let", "X = design()", "--chains", 2, "--draws", 50]
ENDED_BY_CTRL_C = 0xC000013A % 256  # Wine passes on the low byte of the status


class Windows(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("trial.csv", "".join(f"{time},{event}\r\n" for time, event in ROWS))

    def whole_path(self, name):
        return "Z:" + str(self.folder / name).replace("/", "\\")

    def names(self, folder):
        return sorted(file.name for file in (self.folder / folder).iterdir())

    def test_it_needs_only_what_every_windows_has(self):
        headers = self.call("x86_64-w64-mingw32-objdump", "-p", Path(LINUX).parent / "windows" / "cure.exe").stdout
        self.assertEqual(re.findall(r"DLL Name: (.*)", headers), ["KERNEL32.dll", "msvcrt.dll"])

    def test_paths_with_backslashes_spaces_and_accents(self):
        (self.folder / "Mes données").mkdir()
        (self.folder / "Mes données" / "essai 试验 𝛽.xlsx").write_bytes(workbook({"Décès": sheet(ROWS)}))
        self.write("Mes données/modèle ž.cure", self.cure("show", "weibull").stdout)
        data, out = self.whole_path("Mes données/essai 试验 𝛽.xlsx") + ":Décès", "résultats\\été 1\\ajusté"
        words = ["run", "Mes données\\modèle ž.cure", "--data", data, *SHORT, "--out", out]
        self.assertIn(f"the fit is in {out}\n", self.cure(*words).stdout)
        self.assertEqual(self.record("résultats/été 1/ajusté")["data"][0]["path"], data)
        self.assertIn("already holds", self.cure(*words, status=1).stderr)
        self.cure(*words[:-1], out + "\\", "--force", "--seed", 2)
        self.assertEqual(self.record("résultats/été 1/ajusté")["seed"], 2)
        self.cure("report", self.whole_path("résultats/été 1/ajusté"), "--out", "résultats\\à lire.html")
        self.assertIn("<title>modèle ž", (self.folder / "résultats" / "à lire.html").read_text(encoding="utf-8"))
        self.assertIn("Mes données\\où.csv: cannot read the file: No such file",
                      self.cure("describe", "Mes données\\où.csv", status=1).stderr)

    def test_a_path_of_more_than_260_characters(self):
        parts = [letter * 90 for letter in "abé"]
        self.cure("run", "weibull", "--data", "trial.csv", *SHORT, "--out", "\\".join([*parts, "x", "..", "fit"]))
        self.assertIn("shape", self.summary("/".join([*parts, "fit"])))

    def test_an_input_is_known_under_another_spelling(self):
        said = self.cure("simulate", "weibull", "--data", "trial.csv", "--out", ".\\TRIAL.CSV", "--force", status=2)
        self.assertIn("one of the inputs", said.stderr)

    def test_a_run_misses_no_compiler_and_its_lines_end_as_on_linux(self):
        words = ["run", "weibull", "--data", "trial.csv", *SHORT, "--coda"]
        done = subprocess.run([CURE, *map(str, words)], cwd=self.folder, capture_output=True, check=True)
        self.assertNotIn(b"compiler", done.stderr)
        self.assertNotIn(b"\r", done.stdout + done.stderr)
        self.call(LINUX, *words, "--out", "linux")
        self.assertEqual(self.names("fit"), self.names("linux"))
        self.assertEqual([file.name for file in (self.folder / "fit").iterdir()
                          if file.suffix != ".bin" and b"\r" in file.read_bytes()], [])

    def test_what_it_lacks_is_said(self):
        self.assertIn("cannot make a standalone sampler", self.cure("build", "weibull", "-o", "s.exe", status=1).stderr)
        (self.folder / "a.xpt").write_bytes(transport(A={"TIME": [1.0]}))
        self.assertIn("export the data as CSV", self.cure("describe", "a.xpt", status=1).stderr)

    def test_a_slip_gets_its_hint(self):
        said = self.cure("check", self.write("slip.cure", "model { x <- d$âge; y ~ dnorm[0, 1] }"), status=1).stderr
        self.assertEqual(said, self.call(LINUX, "check", "slip.cure", status=1).stderr)
        said = self.cure("check", self.write("slip.cure", "model { x <- trial$age }"), status=1).stderr
        self.assertIn("write the column's name alone: age", said)

    def test_ctrl_c_saves_and_a_second_run_is_kept_out(self):
        words = ["run", "weibull", "--data", "trial.csv", "--let", "X = design()", "--chains", "2", "--out", "fit",
                 "--draws", "100000000"]
        process = subprocess.Popen([CURE, *words], cwd=self.folder, stderr=subprocess.PIPE, text=True,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        chain = self.folder / "fit" / "chain-1.csv.part"
        while process.poll() is None and not (chain.exists() and chain.stat().st_size):
            time.sleep(0.001)
        self.assertIn("another run is writing", self.cure(*words, "--force", status=1).stderr)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), ENDED_BY_CTRL_C)
        self.assertIn("--resume", process.stderr.read())
        kept = int.from_bytes((self.folder / "fit" / "checkpoint-1.bin").read_bytes()[16:24], "little")
        self.assertEqual(kept, chain.read_bytes().count(b"\n") - 1)
        self.assertNotIn(".cure-lock", self.names("fit"))


class Resuming(test_resume.ResumeTest):
    """Windows has only Ctrl-C for a signal."""

    def interrupt(self, *words, by=None, chain="fit/chain-1.csv.part"):
        process = self.start(*words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.wait_until(process, lambda: self.size(chain))
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), ENDED_BY_CTRL_C)
        self.assertIn("--resume", process.stderr.read())
