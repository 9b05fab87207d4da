"""Every function and operator of JAGS's base and bugs modules, against the values that JAGS gives."""
from support import ROOT, CommandTest

MATRICES = """M <- structure(c(1, 4, 2, 7, 3, 5, 9, 6, 8), .Dim = c(3, 3))
S <- structure(c(2, .5, .2, .5, 1, .3, .2, .3, 1.5), .Dim = c(3, 3))
A <- structure(1:12, .Dim = c(2, 3, 2))
"""
SCALARS = "x <- 1.75 * one; p <- 0.3 * one; k <- 3 * one; v <- c(2, 0.5, 1.25) * one"


class Functions(CommandTest):
    def compare(self, one, keep):
        lines = (ROOT / "tests" / "data" / "jags_values.tsv").read_text().splitlines()[1:]
        cases = [line.split("\t") for line in lines if keep(line)]
        statements = "".join(f"y{k} <- {expression}\n" for k, (expression, _) in enumerate(cases))
        self.write("model.cure", f"model {{ {one}; u ~ dnorm(0, 1); {SCALARS}\n{statements}}}")
        self.cure("run", "model.cure", "--data", self.write("data.R", MATRICES), "--chains", 1, "--draws", 1,
                  "--draws-only", "--monitor", ",".join(f"y{k}" for k in range(len(cases))), CURE_CC="false")
        row = self.table("fit/chain-1.csv")[0]
        for k, (expression, values) in enumerate(cases):
            with self.subTest(expression):
                got = [float(cell) for name, cell in row.items() if name.split("[")[0] == f"y{k}"]
                self.assertEqual(len(got), len(values.split()), expression)
                for cell, want in zip(got, map(float, values.split())):
                    self.assertAlmostEqual(cell, want, delta=1e-7 * abs(want) + 1e-12, msg=expression)

    def test_on_data(self):
        self.compare("one <- 1", lambda line: True)

    def test_on_unknowns(self):
        self.compare("one ~ dbern(1)", lambda line: ":k" not in line and "k:" not in line)
