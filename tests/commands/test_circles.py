"""No two files call each other, directly or through others, unless they are listed here with the reason."""
from pathlib import Path

from support import CURE, ROOT, CommandTest

BUILD = Path(CURE).parent
LAYERS = "base data grammar runtime compiler analysis api cli".split()
UNDEFINED = "Uwv"  # the letters by which nm marks a name that an object only uses

# Each row is a folder, the files in it that form one circle, and why they do.
RECURSIVE = [
    ("base", "call file memory text",
     "running out of memory raises a fault, whose message is a text, which takes memory and can be read from a file"),
    ("data", "format zip", "an archive unpacks into a file of any format, which may be another archive"),
    ("runtime/engine", "engine program thread_pool vector/execute vector/integrate vector/newton vector/terms",
     "a program's integral runs the program of its integrand"),
    ("compiler/expr", "algebra sum",
     "simplifying exp() builds sums, and finishing a sum turns exp(x) - 1 into expm1(x)"),
    ("compiler/library", "catalogue continuous", "the mixture of normals looks up the normal, in the table of both"),
    ("compiler/model", "blame observation sites trace trace_law trace_name unroll",
     "tracing a name unrolls its array and links its site, and both of those trace other terms"),
    ("analysis/job", "job load", "loading the data runs the passes on a copy of the job, to see if rows must go"),
]
# These would go if the helpers that are named had a file of their own.
SHARING_HELPERS = [
    ("runtime/chains", "jump runner", "runner_enter"),
    ("compiler/plan", "block compilation exact jumps marginal monitors planner relabel schemes single stages",
     "the planner_ functions, choices_note, plan_forced_sampler, stages_given"),
    ("analysis/results", "curve_set draw_batch forecast mean_survival", "curve_set_load, curve_set_measure and kin"),
    ("analysis/report", "curves latent_curves state_curves", "curve_of, curve_plot, curves_time"),
    ("analysis/report", "html style", "html_add"),
    ("analysis/batch", "ranking ranking_page", "ranking_print_footer, ranking_standard_error"),
]


def reached_from(file, calls):
    reached, waiting = set(), [file]
    while waiting:
        new = calls[waiting.pop()] - reached
        reached |= new
        waiting += new
    return reached


class Circles(CommandTest):
    def calls(self):
        """For each file, without its ending, the files whose names it uses."""
        files = [file.relative_to(ROOT) for layer in LAYERS for file in (ROOT / layer).rglob("*")
                 if file.suffix in (".c", ".y", ".re")]
        objects = [path for path in (BUILD / file.with_suffix(".o") for file in files) if path.exists()]
        homes, uses = {}, {}
        listing = self.call("nm", "--extern-only", "--portability", "--print-file-name", *objects).stdout
        for line in listing.splitlines():
            path, symbol = line.rsplit(".o: ", 1)
            file, (name, kind) = str(Path(path).relative_to(BUILD)), symbol.split()[:2]
            uses.setdefault(file, set())
            if kind in UNDEFINED:
                uses[file].add(name)
            else:
                homes[name] = file
        return {file: {homes[name] for name in names if name in homes} for file, names in uses.items()}

    def test_every_circle_of_calls_is_listed(self):
        calls = self.calls()
        reach = {file: reached_from(file, calls) for file in calls}
        found = {" ".join(sorted(other for other in reach[file] if file in reach[other])) for file in calls} - {""}
        listed = {" ".join(sorted(f"{folder}/{name}" for name in names.split()))
                  for folder, names, _ in RECURSIVE + SHARING_HELPERS}
        self.assertEqual(found, listed)
