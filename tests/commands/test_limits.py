"""Input past the limits is refused at once; odd names and paths change nothing; the cache is private."""
import os
import shutil
import stat

from support import CURE, ROOT, CommandTest

NODE = "x ~ dnorm(0, 1)\n"
KIDNEY = ROOT / "examples/data/kidney.csv"


def model(text):
    return f"model {{ {text} }}"


def lifetimes(hazard, depth):
    """Each is defined by the one before, which `hazard` calls D."""
    text = "".join(f"lifetime d{k + 1}(r) {{ hazard(t) <- {hazard.replace('D', f'd{k}')} }}\n" for k in range(depth))
    return "lifetime d0(r) { hazard(t) <- r }\n" + text + model(f"r ~ dexp(1)\n Surv(1, 1) ~ d{depth}(r)")


REFUSED = {
    "long script": (model(NODE) + "#" * 5_000_000, "larger than 4 MB"),
    "brackets": (model("x ~ dnorm(" + "(" * 100_000 + "0" + ")" * 100_000 + ", 1)"), "nested more than 200"),
    "signs": (model("x ~ dnorm(" + "-" * 100_000 + "0, 1)"), "nested too deeply"),
    "powers": (model(NODE + "y <- " + "^".join("x" * 100_000)), "nested too deeply"),
    "long sum": (model(NODE + "y <- " + "+".join("x" * 100_000)), "5000 operations deep"),
    "nested loops": (model("".join(f"for (i{k} in 1:1) {{" for k in range(17)) + NODE + "}" * 17), "more than 16"),
    "long loop": (model("for (i in 1:1e18) { x[i] ~ dnorm(0, 1) }"), "longer than the limit"),
    "endless loop": (model("for (i in 1:Inf) { x[i] ~ dnorm(0, 1) }"), "longer than the limit"),
    "loop to NA": (model("for (i in 1:NA) { x[i] ~ dnorm(0, 1) }"), "whole numbers"),
    "square loop": (model("for (i in 1:1e6) { for (j in 1:1e6) { x[i, j] ~ dnorm(0, 1) } }"), "passes"),
    "far subscript": (model("x[1e30] ~ dnorm(0, 1)"), "limit"),
    "size of 2^32": (model("x[65536, 65536] ~ dnorm(0, 1)"), "limit"),
    "declared size": ("var x[100000, 100000]; " + model("x[1, 1] ~ dnorm(0, 1)"), "limit"),
    "dimensions": (model("x[1, 1, 1, 1, 1, 1, 1] ~ dnorm(0, 1)"), "at most 6 dimensions"),
    "range": (model("x ~ dnorm(sum(1:1e10), 1)"), "longer than the limit"),
    "rep": (model("x ~ dnorm(sum(rep(rep(1, 1e5), 1e5)), 1)"), "elements"),
    "negative rep": (model("x ~ dnorm(sum(rep(1, -1)), 1)"), "whole number of repeats"),
    "outer product": (model("x ~ dnorm(sum(cbind(1:1e5) %*% rbind(1:1e5)), 1)"), "more than"),
    "pieces": (model("x ~ dnorm(sum(event_quantiles(1:3, c(1, 1, 1), 2e9)), 1)"), "as many events"),
    "long cycle": (model("for (i in 1:1000) { a[i] <- a[i + 1] }\n a[1001] <- a[1]\n x ~ dnorm(a[1], 1)"), "itself"),
    "long chain": (model(NODE + "a[1] <- x\n for (i in 2:1e6) { a[i] <- sin(a[i - 1]) }\n loglik(a[1e6])"), "chain"),
    "long random chain": (model("x[1e6] ~ dexp(1)\n for (i in 1:999999) { x[i] ~ dexp(x[i + 1]) }"), "a chain of"),
    "product": (model("x ~ dnorm(sum(m %*% m), 1)\n m <- cbind(1:1000) %*% rbind(1:1000)"), "multiplications"),
    "nested dboxcox": (model("r ~ dexp(1)\n Surv(1, 1) ~ " + "dboxcox(0.5, 1, " * 6 + "dexp(r)" + ")" * 6), "nested"),
    "sizes": (model("G ~ dpois(3) T(1, 1e6)\n for (k in 1:G) { x[k] ~ dnorm(0, 1) }"), "more than 100 sizes"),
    "doubling lifetimes": (lifetimes("hazard(t, D(r)) + hazard(t, D(2 * r))", 40), "nest too deeply"),
    "nested quadratures": (lifetimes("survival(t, D(r))", 10), "nest too deeply"),
    "empty script": ("", "no model"),
    "empty model": (model(""), "no unknown node"),
    "zero byte": (model(NODE) + "\0", "not text"),
    "open comment": ("model { /* ", "never closed"),
}


class Limits(CommandTest):
    def limited(self, *words, **options):
        """Ends by a signal, and so fails the test, after 30 CPU seconds."""
        return self.call("sh", "-c", 'ulimit -t 30 && exec "$@"', "-", CURE, *words, **options)

    def test_scripts_past_a_limit_are_refused(self):
        for name, (script, cause) in REFUSED.items():
            said = self.limited("run", self.write("model.cure", script), status=1).stderr
            self.assertIn(cause, said, name)
            self.assertLess(len(said), 1000, name)
            self.assertFalse((self.folder / "fit").exists(), name)

    def test_settings_past_a_limit_are_a_wrong_call(self):
        script = self.write("model.cure", model(NODE))
        for flags in ("--draws 1e12", "--draws 0", "--draws nan", "--chains 100000", "--chains -1", "--threads 0",
                      "--warmup 1e30", "--seed 1e30", "--draws 1e8 --thin 1e8", "--draws 1e8 --chains 256"):
            self.assertIn(flags.split()[0], self.limited("run", script, *flags.split(), status=2).stderr)

    def test_empty_data_are_refused(self):
        for contents, cause in ("", "no data"), ("time,event\n", "no rows"), ("{}", "needs 'time'"):
            self.assertIn(cause, self.limited("run", "weibull", "--data", self.write("d", contents), status=1).stderr)
        gaps = self.write("d", "time,event\nNA,1\n")
        self.assertIn("no rows", self.limited("run", "weibull", "--data", gaps, "--drop-missing", status=1).stderr)

    def test_endless_files_are_refused(self):
        self.assertIn("device", self.limited("run", "weibull", "--data", "/dev/zero", status=1).stderr)
        self.assertIn("larger than", self.limited("run", "/dev/zero", status=1).stderr)

    def test_a_long_chain_of_nodes_gives_the_right_posterior(self):
        script = model(NODE + "a[20000] <- x\n for (i in 1:19999) { a[i] <- a[i + 1] + 1 }\n y ~ dnorm(a[1], 1)")
        self.assert_mean(self.fit(script, {"y": 20001})["x"], 1)

    def test_deeply_nested_lifetimes_give_the_right_posterior(self):
        # The hazard is r 1.01^150, so after one event at time 1, r is Gamma(2, 1 + 1.01^150).
        script = model("r ~ dexp(1)\n Surv(1, 1) ~ " + "dph(1.01, " * 150 + "dexp(r)" + ")" * 150)
        self.assert_mean(self.fit(script)["r"], 2 / (1 + 1.01 ** 150))

    def test_odd_names_and_paths_reach_neither_the_shell_nor_the_c(self):
        self.cure("run", "weibull", "--data", KIDNEY, "--let", "X = design(female)", "--draws", 50, "--out", "plain")
        odd = "-$(touch a);`touch b` '\" */ %s%n ??/ é\\\n#error"
        folder = self.folder / odd.replace("/", "|")
        folder.mkdir()
        column = odd[1:].replace("`", "").replace("\n", "")
        quoted = '"' + column.replace('"', '""') + '"'
        (folder / "d.csv").write_text(KIDNEY.read_text().replace("female", quoted), encoding="utf-8")
        comment = " # " + odd.replace("\n", "") + " ??/\\\n"
        (folder / "m.cure").write_text(self.cure("show", "weibull").stdout.replace("\n", comment), encoding="utf-8")
        data, let = ["--data", f"{folder.name}/d.csv"], ["--let", f"X = design(`{column}`)"]
        places = {"CURE_CACHE": str(folder / "cache"), "TMPDIR": str(folder)}
        said = self.cure("run", *data, *let, "--draws", 50, "--out", f"{folder.name}/run", "--",
                         f"{folder.name}/m.cure", **places).stderr
        self.assertNotIn("C compiler", said)
        self.cure("build", *data, *let, "-o", f"{folder.name}/sampler", "--", f"{folder.name}/m.cure", **places)
        self.call(folder / "sampler", *data, "--draws", 50, "--out", folder / "built")
        for fit in "run", "built":
            self.assertEqual(self.table(folder / fit / "chain-1.csv"), self.table("plain/chain-1.csv"))
            self.assertEqual(self.summary(folder / fit)["beta[2]"]["label"], column)
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"plain", folder.name})


class Cache(CommandTest):
    def compilations(self, **places):
        """Fits a model, and counts the times that the C compiler runs."""
        calls = self.folder / self.write("calls", "")
        compiler = self.folder / self.write("compiler", f'#!/bin/sh\necho >> {calls}\nexec {shutil.which("cc")} "$@"\n')
        self.call("sh", "-c", 'cp "$1" "$1.run" && chmod +x "$1.run"', "-", compiler)  # threads may hold ours open
        self.call("sh", "-c", 'umask 0 && exec "$@"', "-", CURE, "run", "promotion", "--draws", 20, "--draws-only",
                  "--data", ROOT / "examples/data/melanoma.csv", "--force", CURE_CC=f"{compiler}.run", **places)
        return len(calls.read_text())

    def test_a_warm_cache_runs_no_compiler_and_is_private(self):
        places = {"CURE_CACHE": "", "XDG_CACHE_HOME": "", "HOME": str(self.folder)}
        self.assertEqual([self.compilations(**places) for _ in range(2)], [1, 0])
        made = [self.folder / ".cache", *(self.folder / ".cache").rglob("*")]
        self.assertEqual([stat.S_IMODE(path.stat().st_mode) for path in made], [0o700] * 3)

    def test_a_cache_that_others_can_write_to_is_not_used(self):
        cache = self.folder / "cache"
        self.assertEqual(self.compilations(CURE_CACHE=str(cache)), 1)
        for mode in 0o770, 0o707:
            os.chmod(cache, mode)
            self.assertEqual(self.compilations(CURE_CACHE=str(cache)), 1)

    def test_a_damaged_entry_is_compiled_again(self):
        cache = self.folder / "cache"
        self.compilations(CURE_CACHE=str(cache))
        for entry in cache.iterdir():
            entry.write_bytes(b"")
        self.assertEqual([self.compilations(CURE_CACHE=str(cache)) for _ in range(2)], [1, 0])
