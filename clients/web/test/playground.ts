// The playground in headless Chromium, used as a person would use it.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import axe from "axe-core";
import { unzipSync } from "fflate";
import type { Page } from "playwright-core";
import { fragmentOf } from "../src/link.ts";
import type { Study } from "../src/study.ts";
import {
  address,
  COLON,
  checked,
  closeAll,
  cure,
  finished,
  PAGE_FILE,
  requests,
  run,
  scratch,
  visit,
} from "./harness.ts";

after(closeAll);

function linkTo(script: string, rest: Partial<Study> = {}): string {
  return address + fragmentOf({ name: "model", script, lets: "", settings: {}, ...rest });
}

async function type(page: Page, editor: string, text: string): Promise<string> {
  await page.getByRole("textbox", { name: editor, exact: true }).fill(text);
  return checked(page);
}

async function linesOf(page: Page, editor: string): Promise<string[]> {
  return page.locator(`${editor} .cm-line`).allTextContents();
}

async function drop(page: Page, name: string, contents: string): Promise<string> {
  const dataTransfer = await page.evaluateHandle(
    ([name = "", contents = ""]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([contents], name));
      return transfer;
    },
    [name, contents],
  );
  await page.dispatchEvent("body", "drop", { dataTransfer });
  await page.locator("#description", { hasText: name }).waitFor({ state: "attached" });
  return checked(page);
}

async function panel(page: Page, tab: string): Promise<string> {
  await page.getByRole("tab", { name: tab, exact: true }).click();
  return page.locator("[role=tabpanel]:not([hidden], [aria-busy=true])").innerText();
}

// Returns the name of the folder in the zip.
async function downloadFit(page: Page): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(await download.path())))) {
    mkdirSync(dirname(join(scratch, name)), { recursive: true });
    if (!name.endsWith("/")) writeFileSync(join(scratch, name), bytes);
  }
  return download.suggestedFilename().replace(/\.zip$/, "");
}

function textOf(...path: string[]): string {
  return readFileSync(join(scratch, ...path), "utf8");
}

function columnOf(table: string, name: string): number[] {
  const [header = [], ...rows] = table
    .trim()
    .split("\n")
    .map((row) => row.replace(/"[^"]*"/g, "").split(","));
  assert.ok(header.includes(name) && rows.length > 0, name);
  return rows.map((row) => Number(row[header.indexOf(name)]));
}

// As if the two fits were independent, which they are once rounding has parted their chains.
function assertSamePosterior(fit: string, other: string): void {
  const [own, others] = [textOf(fit, "summary.csv"), textOf(other, "summary.csv")];
  const [means, errors, otherErrors] = [columnOf(others, "mean"), columnOf(own, "mcse"), columnOf(others, "mcse")];
  assert.equal(columnOf(own, "mean").length, means.length);
  columnOf(own, "mean").forEach((mean, row) => {
    const error = Math.hypot(errors[row] ?? 0, otherErrors[row] ?? 0);
    assert.ok(Math.abs(mean - (means[row] ?? 0)) < 4.5 * error, `row ${row + 1}: ${mean}, not ${means[row]}`);
  });
}

async function assertAccessible(page: Page): Promise<void> {
  await page.evaluate(axe.source);
  const faults = await page.evaluate(`axe.run({ iframes: false }).then(({ violations }) =>
    violations.map(({ id, nodes }) => id + ": " + nodes.map(({ target }) => target)))`);
  assert.deepEqual(faults, []);
}

test("the page is under 3 MB compressed", () => {
  assert.ok(gzipSync(readFileSync(PAGE_FILE)).length < 3e6);
});

test("the colon example gives the command's posterior, explanation and C, and a fit that the command opens", (t) =>
  visit(async (page) => {
    assert.match(await run(page), /^Done/);
    assert.match(await page.frameLocator("#report-frame").locator("body").innerText(), /cure.fraction/i);
    const fit = await downloadFit(page);
    cure("run", "promotion", ...COLON, "--out", "colon");
    assertSamePosterior(fit, "colon");
    const [own = [], commands = []] = [fit, "colon"].map((name) => columnOf(textOf(name, "chain-4.csv"), "shape"));
    const gap = Math.max(...own.map((draw, k) => Math.abs(draw / (commands[k] ?? 0) - 1)));
    t.diagnostic(`the draws of shape differ from the command's by at most ${gap.toExponential(1)} of their size`);
    assert.deepEqual(readdirSync(join(scratch, fit)), readdirSync(join(scratch, "colon")));
    assert.equal(textOf(fit, "data.R"), textOf("colon", "data.R"));
    assert.match(cure("predict", fit, "--by", "arm", "--what", "cure"), /lev\+5fu/);
    assert.match(cure("compare", fit, "colon"), /promotion-fit/); // it refuses fits whose checksums of the data differ

    assert.match(await panel(page, "Summary"), /468 events in 929 times/);
    assert.equal(await panel(page, "Explanation"), cure("explain", "promotion", ...COLON));
    await panel(page, "C");
    const shown = await linesOf(page, "#c-text"); // the editor draws only the first screen or so
    assert.ok(shown.length > 30);
    assert.deepEqual(
      shown,
      cure("build", "promotion", ...COLON, "--emit-c")
        .split("\n")
        .slice(0, shown.length),
    );

    await panel(page, "Report");
    assert.ok(await page.isHidden("#stale"));
    await type(page, "Lets", "X = design(arm)");
    assert.ok(await page.isVisible("#stale"));
  }));

test("conjugate draws are the command's in every printed figure, with a seed of more than 32 bits", () => {
  const script = `data { for (i in 1:20) { y[i] ~ dpois(3) } }
    model { for (i in 1:20) { y[i] ~ dpois(rate) }  rate ~ dgamma(1, 1) }`;
  const [seed, truncated] = [`${2 ** 52 + 7}`, "7"];
  writeFileSync(join(scratch, "counts.cure"), script);
  for (const each of [seed, truncated]) cure("run", "counts.cure", "--method", "gibbs", "--seed", each, "--out", each);
  const url = linkTo(script, { settings: { method: "gibbs", seed } });
  return visit(
    async (page) => {
      assert.match(await run(page), /^Done/);
      const fit = await downloadFit(page);
      assert.equal(textOf(fit, "chain-4.csv"), textOf(seed, "chain-4.csv"));
      assert.notEqual(textOf(fit, "chain-4.csv"), textOf(truncated, "chain-4.csv"));
      assert.equal(JSON.parse(textOf(fit, "fit.json")).seed, Number(seed));
    },
    { url },
  );
});

test("a dropped file's columns are picked by name, and its words stay text", () =>
  visit(async (page) => {
    const rows = readFileSync("examples/data/melanoma.csv", "utf8").trim().split("\n").slice(1);
    const cells = rows.map((row) => row.split(","));
    const table = cells.map((cell) => `${Number(cell[0]) * 365.25},${cell[1] === "1" ? "relapsé" : "well"},${cell[7]}`);
    const contents = `follow up,outcome,<img src=x>\n${table.join("\n")}\n`;
    assert.match(await drop(page, "my trial.csv", contents), /Error/);
    await page.selectOption("select[name=time]", "`follow up`");
    await page.selectOption("select[name=event]", 'outcome == "relapsé"');
    await page.getByLabel("<img src=x>", { exact: true }).check();
    await page.selectOption("#model-choice", "cox");
    assert.doesNotMatch(await checked(page), /Error/);
    const lets = ["X = contrasts(`<img src=x>`)", 'event = outcome == "relapsé"', "time = `follow up`"];
    assert.deepEqual((await linesOf(page, "#lets")).sort(), lets);
    assert.match(await run(page), /^Done/);
    writeFileSync(join(scratch, "trial.csv"), contents);
    cure("run", "cox", "--data", "trial.csv", ...lets.flatMap((line) => ["--let", line]), "--out", "trial");
    assertSamePosterior(await downloadFit(page), "trial");
    assert.match(await panel(page, "Data"), /205 rows.*<img src=x>/s);
    for (const frame of page.frames()) assert.equal(await frame.locator("img[src=x]").count(), 0);

    await page.click("#share");
    await page.waitForURL(/#study=/);
    await page.reload();
    await checked(page);
    assert.deepEqual((await linesOf(page, "#lets")).sort(), lets);
    assert.match((await linesOf(page, "#script"))[0] ?? "", /piecewise-exponential baseline/);
    assert.equal(await panel(page, "Data"), "There are no data.");
    assert.doesNotMatch(await drop(page, "again.csv", contents), /Error/);
  }));

test("bad input is marked where it is, and the page goes on", () =>
  visit(async (page) => {
    const marked = (editor: string) => page.locator(`${editor} .cm-lintRange-error`).allTextContents();
    assert.match(await type(page, "Lets", "# a note\nold = age > 60\nX = design(arn)"), /Let 3.*did you mean 'arm'/s);
    assert.deepEqual(await marked("#lets"), ["arn"]);
    await type(page, "Lets", "");
    assert.match(await type(page, "Script", "model {\n  /* 😀 é */ x ~ dnrom(0, 1)\n}"), /Line 2.*dnorm/s);
    assert.deepEqual([await marked("#script"), await marked("#lets")], [["dnrom"], []]);
    await page.getByRole("button", { name: "Line 2" }).click();
    assert.equal(await page.evaluate(() => getSelection()?.toString()), "dnrom");
    assert.equal(await run(page), "Nothing was fitted.");
    assert.ok(await page.isDisabled("#download"));
    await assertAccessible(page);

    const chain = "model { x[1] ~ dnorm(0, 1)  for (i in 2:50000) { x[i] <- sin(x[i - 1]) }  y ~ dnorm(x[50000], 1) }";
    assert.match(await type(page, "Script", `data { y <- 1 } ${chain}`), /too deeply for a browser/);
    await page.selectOption("#model-choice", "weibull");
    assert.match(await drop(page, "ragged.csv", "time,event\n1,1\n2,0,5\n"), /ragged\.csv.*3/s);
    assert.match(await drop(page, "empty.csv", ""), /Error.*empty\.csv/s);
    assert.match(await drop(page, "book.xlsx", "PK\x03\x04"), /Error.*workbooks/s);
    assert.match(await drop(page, "negative.csv", "time,event\n1,1\n-2,1\n"), /Error.*-2/s);

    await page.selectOption("#data-choice", "melanoma.csv");
    await page.click("summary");
    await page.fill("#chains", "many");
    assert.equal(await run(page), "Nothing was fitted.");
    assert.match(await checked(page), /--chains.*many/);
    await page.fill("#chains", "1");
    assert.match(await run(page), /^Done/);

    await page.goto(linkTo("model { x ~ dnorm(0, 1) }").slice(0, -9));
    await page.getByText("This link is damaged").waitFor();
  }));

test("a long run shows its progress and can be stopped, all by keyboard", () =>
  visit(async (page) => {
    async function tabTo(selector: string): Promise<void> {
      for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
        assert.ok(presses < 60, `Tab does not reach ${selector}`);
        await page.keyboard.press("Tab");
      }
    }
    await tabTo("[value=male]");
    await page.keyboard.press("Space");
    assert.deepEqual(await linesOf(page, "#lets"), ["X = design(arm, node4, scale(age), male)"]);
    await tabTo("summary");
    await page.keyboard.press("Enter");
    await tabTo("#draws");
    await page.keyboard.type("5000000");
    await page.keyboard.press("Control+Enter");
    await page.waitForSelector("#progress[value]");
    assert.match(await page.innerText("#status"), /Warming up|Sampling/);
    await tabTo("#run");
    await page.keyboard.press("Enter");
    assert.equal(await finished(page), "Stopped.");
    await page.fill("#draws", "300");
    await page.keyboard.press("Control+Enter");
    assert.match(await finished(page), /^Done/);
    await tabTo("#report-tab");
    await page.keyboard.press("ArrowRight");
    assert.match(await page.innerText("#summary"), /male.*4 chains of 300 draws/s);
    await assertAccessible(page);
  }));

test("every standard script and lesson opens with data that suit it", () =>
  visit(async (page) => {
    const lessons = readdirSync("docs/course").filter((file) => /^\d/.test(file));
    const scripts = readdirSync("stdlib").flatMap((file) => /^(.*)\.cure$/.exec(file)?.[1] ?? []);
    await page.clock.install();
    for (const name of [...scripts, ...lessons]) {
      await page.selectOption("#model-choice", name);
      await page.clock.runFor(1000); // past the pause for typing
      assert.doesNotMatch(await checked(page), /Error/, name);
    }
  }));

test("a lesson runs on a phone, in the dark, from a file with no server", () =>
  visit(
    async (page) => {
      await page.getByRole("button", { name: "begin with lesson 1" }).tap();
      await assertAccessible(page);
      await page.getByRole("button", { name: "Run first" }).first().tap();
      assert.match(await finished(page), /^Done/);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
      const box = await page.locator("#report-frame").boundingBox();
      assert.ok(box && box.y > 0 && box.y < 200, "the report has come into view");
      assert.match(await page.frameLocator("#report-frame").locator("body").innerText(), /first.*melanoma/s);
      assert.match(await panel(page, "Summary"), /effect +(ulcer +)?4\.[345]/); // the lesson's hazard ratio
    },
    {
      url: pathToFileURL(PAGE_FILE).href,
      viewport: { width: 360, height: 740 },
      isMobile: true,
      hasTouch: true,
      colorScheme: "dark",
    },
  ));

test("the page asks its server for nothing, and neither it nor its workers can", () =>
  visit(async (page) => {
    const reaches = (url: string) =>
      fetch(url, { mode: "no-cors" }).then(
        () => true,
        () => false,
      );
    assert.ok(await reaches(`${address}control`));
    assert.ok(page.workers().length > 0);
    assert.equal(await page.evaluate(reaches, `${address}from-page`), false);
    for (const worker of page.workers()) assert.equal(await worker.evaluate(reaches, `${address}from-worker`), false);
    await page.evaluate(
      (src) => new Promise((onerror) => Object.assign(new Image(), { onerror, src })),
      `${address}picture`,
    );
    assert.deepEqual(new Set(requests), new Set(["/", "/control"])); // in this test and all before it
  }));
