"""Generated C: it gives the interpreter's bits, links into a standalone sampler, and takes no code from a script."""
import math
import re
import struct

from support import CURE, ROOT, CommandTest

LETS = ("--let", "X = design(age)")
SHORT = ("--chains", "2", "--draws", "100", "--warmup", "200", "--draws-only", "--force")
MIXED = """model { for (k in 1:2) { b[k] ~ dnorm(0, 1) }\n shape ~ dgamma(2, 2); alpha ~ dbeta(4, 2); p ~ dunif(0, 1)
  for (i in 1:length(time)) { w[i] ~ dstable(alpha); N[i] ~ dpois(w[i] * exp(b[1] + b[2] * age[i]))
    Surv(time[i], event[i]) ~ dfirst(N[i], dweib(shape, 1))
    Interval(time[i], 2 * time[i]) ~ dcure(p, dlnorm(b[1] + age[i], shape)) } }"""


class Generated(CommandTest):
    def trial(self, name, rows):
        return self.write_table(name, time=[round(0.1 + (i * 0.37) % 3, 2) for i in range(rows)],
                                event=[int(i % 3 > 0) for i in range(rows)],
                                age=[round(math.sin(i), 2) for i in range(rows)])

    def draws(self, *command, **environment):
        self.call(*command, *SHORT, "--out", "fit", **environment)
        return [(self.folder / "fit" / f"chain-{k}.csv").read_text() for k in (1, 2)]

    def test_compiled_and_interpreted_kernels_give_the_same_chains(self):
        """NUTS and slices magnify a difference in the last bit until the written digits show it."""
        run = (CURE, "run", self.write("model.cure", MIXED), "--data", self.trial("trial.csv", 41))
        for method, width in (("nuts", {}), ("nuts", {"CURE_NARROW": "1"}), ("gibbs", {})):
            with self.subTest(method=method, width=width):
                cache = self.folder / f"cache-{method}-{len(width)}"
                compiled = self.draws(*run, "--method", method, CURE_CACHE=str(cache), **width)
                self.assertTrue(list(cache.rglob("*.so")))
                self.assertEqual(compiled, self.draws(*run, "--method", method, CURE_CACHE=str(self.folder / "none"),
                                                      CURE_CC="false", **width))

    def test_a_sampler_stands_alone_and_takes_new_data(self):
        self.cure("build", "promotion", "--data", self.trial("small.csv", 20), *LETS, "-o", "sampler")
        image = (self.folder / "sampler").read_bytes()
        if b"__asan_init" not in image:  # the sanitizers cannot be linked statically
            first, size, count = struct.unpack_from("<Q14xHH", image, 32)
            kinds = [struct.unpack_from("<I", image, first + k * size)[0] for k in range(count)]
            self.assertNotIn(3, kinds, "it names a dynamic loader")
        for data in ("small.csv", self.trial("large.csv", 57)):
            alone = self.draws(self.folder / "sampler", "--data", data, PATH="", CURE_CC="false")
            self.assertEqual(alone, self.draws(CURE, "run", "promotion", "--data", data, *LETS))

    def test_names_and_comments_cannot_become_code(self):
        def source(name, comment, file):
            script = (f"model {{ `{name}` ~ dnorm(0, 1) # {comment}\n for (i in 1:length(time)) {{ # {comment}\n"
                      f" Surv(time[i], event[i]) ~ dweib(2, exp(`{name}` * age[i])) # {comment}\n}} }}")
            return self.cure("build", self.write(file, script), "--data", self.trial("trial.csv", 200),
                             "--let", f"unused = 1 # {comment}", "--emit-c").stdout

        def tokens(name):
            """What the C compiler sees after trigraphs, spliced lines and comments, with strings left out."""
            text = self.call("cc", "-std=c11", "-E", "-P", "-I", ROOT, name).stdout
            return re.sub(r'(?:"(?:[^"\\\n]|\\.)*"\s*)+', "S", text).split()
        self.write("plain.c", source("b", "plain", "plain.cure"))
        for k, ending in enumerate(("\\", "??/", "\\ ", "\r#error return")):
            hostile = f'*/ int injected; /* " %s \u202e ??/" {ending}'
            self.write("odd.c", source('*/ x; "%n??/', hostile, f'odd{k} *"??.cure'))
            self.assertEqual(tokens("odd.c"), tokens("plain.c"), ending)
            self.call("cc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-I", ROOT, "odd.c")
