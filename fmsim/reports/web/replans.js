// The replans as steps to walk through: the plan before and after each, and what moved between them.

const MOST_MOVES_LISTED = 200;

/** Give each step of the two plans its `twin` in the other and its `change`, if any. */
function comparePlans(before, after, begun) {
  const earlier = new Map(before.map((step) => [step.key, step]));
  for (const step of after) {
    const twin = earlier.get(step.key);
    if (!twin) {
      step.change = "added";
      continue;
    }
    [step.twin, twin.twin] = [twin, step];
    if (twin.row !== step.row) step.change = twin.change = "reassigned";
    else if (twin.start !== step.start) step.change = twin.change = "shifted";
  }
  for (const step of before) if (!step.twin && !begun.has(step.key)) step.change = "dropped";
}

function planBars(steps) {
  return steps.flatMap((step) => {
    const work = { kind: "work", row: step.row, start: step.start, end: step.end, job: step.job, step };
    return step.setupStart < step.start
      ? [{ ...work, kind: "setup", start: step.setupStart, end: step.start }, work]
      : [work];
  });
}

class Replans {
  #index = 0;
  #job = null;

  constructor(run) {
    this.run = run;
    this.readPlan = planReader(run);
    this.view = new View(0, run.length);
    this.clock = new Clock(run.clock);
    this.before = this.#timeline("plan-before");
    this.after = this.#timeline("plan-after");
    byId("replan-back").onclick = () => this.show(this.#index - 1);
    byId("replan-next").onclick = () => this.show(this.#index + 1);
    byId("replan-slider").oninput = (event) => this.show(event.target.valueAsNumber);
    this.#fillLegend();
  }

  async show(index) {
    const { replans } = this.run;
    byId("replan-slider").value = this.#index = index;
    byId("replan-back").disabled = index === 0;
    byId("replan-next").disabled = index === replans.length - 1;
    const [before, after] = await Promise.all([this.readPlan(index - 1), this.readPlan(index)]);
    if (index !== this.#index) return; // the reader has moved on meanwhile
    const replan = replans[index];
    const name = index ? `Replan ${number(index)} of ${number(replans.length - 1)}` : "The first plan";
    byId("replan-title").textContent = `${name}, at ${this.clock.moment(replan.time)}`;
    byId("replan-cause").textContent = replan.cause;
    byId("replan-missing").hidden = Boolean(after);
    byId("replan-plans").hidden = !after;
    byId("replan-before").hidden = byId("replan-moves").hidden = !(before && after);
    byId("replan-after-title").textContent = before ? "After" : "Planned";
    if (before && after) comparePlans(before, after, this.#begunBy(replan.time));
    const left = (before ?? []).filter((step) => step.twin || step.change);
    byId("replan-effect").textContent = this.#effect(
      replan,
      replans[index - 1],
      before && after && [...left, ...after],
    );
    if (!after) return;
    this.#draw(replan.time, left, after, Boolean(before));
    this.#listMoves(left, after);
  }

  #timeline(id) {
    const { rows, rowLabels, firstLane } = this.run; // plans say nothing of who does a step, so they have no such rows
    const run = { ...this.run, rows: rows.slice(0, firstLane), rowLabels: rowLabels.slice(0, firstLane) };
    const timeline = new Timeline(byId(id), { run, view: this.view, height: 220 });
    followPointer(timeline, {
      describe: (bar) =>
        bar.step ? this.#describe(bar.step, timeline === this.after) : describeBar(this.run, this.clock, bar),
      pick: (bar) => {
        this.#job = bar?.job === this.#job ? null : bar?.job;
        for (const each of [this.before, this.after]) each.redraw();
      },
    });
    return timeline;
  }

  /** The keys of the steps that were under way or done at `now`: a plan loses these without dropping them. */
  #begunBy(now) {
    const begun = this.run.operations.filter(
      ({ setupStart, end, outcome }) => setupStart <= now && (outcome === "done" || end > now),
    );
    return new Set(begun.map(({ job, step }) => `${job.index}/${step}`));
  }

  #draw(now, before, after, compared) {
    const last = [...before, ...after].reduce((latest, step) => Math.max(latest, step.end), now);
    const first = Math.max(0, now - (last - now) / 12);
    // Planned steps pause for what is foreseen, so that goes in front. Other outages count once they have begun.
    const foreseen = ({ kind }) => ["maintenance", "off", "holiday"].includes(kind);
    const known = (bar) => (bar.operation ? bar.operation.setupStart < now : bar.start <= now || foreseen(bar));
    const context = this.run.bars.filter((bar) => bar.end > first && bar.start < last && bar.kind !== "cooling" && known(bar));
    const backdrop = context.map((bar) => (bar.job ? { ...bar, kind: "begun" } : bar));
    for (const [timeline, steps] of [
      [this.before, before],
      [this.after, after],
    ]) {
      timeline.bars = [...backdrop.filter((bar) => !foreseen(bar)), ...planBars(steps), ...backdrop.filter(foreseen)];
      timeline.faded = ({ step, job }) => Boolean(step) && (this.#job ? job !== this.#job : compared && !step.change);
      timeline.overlay = () => {
        for (const step of steps) {
          if (step.change === "reassigned") timeline.outline(step, 1.5);
          else if (step.change === "added" || step.change === "dropped") timeline.outline(step, 1.25, [3, 2]);
        }
        timeline.mark(now, "now");
      };
    }
    this.view.reset(first, last + (last - first) / 200);
  }

  #effect(replan, earlier, steps) {
    const { clock } = this;
    const parts = [];
    if (replan.plannedMakespan !== null) {
      const change = replan.plannedMakespan - (earlier?.plannedMakespan ?? replan.plannedMakespan);
      const since = change
        ? `, ${clock.duration(Math.abs(change))} ${change > 0 ? "later" : "sooner"} than before`
        : "";
      parts.push(`Planned to end at ${clock.moment(replan.plannedMakespan)}${since}.`);
    }
    if (steps) {
      const words = { reassigned: "changed machine", shifted: "moved in time", added: "added", dropped: "dropped" };
      const counts = Object.entries(words).map(([change, word]) => [
        new Set(steps.filter((step) => step.change === change).map(({ key }) => key)).size,
        word,
      ]);
      const told = counts.filter(([count]) => count).map(([count, word]) => `${number(count)} ${word}`);
      parts.push(told.length ? `Steps: ${told.join(", ")}.` : "No step moved.");
    } else if (replan.compared) {
      parts.push(
        `Steps: ${number(replan.reassigned)} changed machine; starts moved by ${clock.duration(replan.shift / replan.compared)} on average.`,
      );
    }
    return parts.join(" ");
  }

  #listMoves(before, after) {
    const rank = { reassigned: 0, dropped: 1, shifted: 2, added: 3 };
    const shift = (step) => (step.twin ? step.start - step.twin.start : 0);
    const moves = [...after.filter((step) => step.change), ...before.filter((step) => step.change === "dropped")];
    moves.sort((a, b) => rank[a.change] - rank[b.change] || Math.abs(shift(b)) - Math.abs(shift(a)));
    const rows = moves.slice(0, MOST_MOVES_LISTED).map((step) => {
      const [was, is] = step.change === "dropped" ? [step, null] : [step.twin, step];
      const moved = shift(step) ? `${shift(step) > 0 ? "+" : "−"}${figure(Math.abs(shift(step)))}` : "";
      return [step.job.id, step.step, step.change, this.#place(was), this.#place(is), moved];
    });
    fillTable(byId("moves"), rows);
    byId("replan-moves").hidden ||= !moves.length;
    byId("moves-count").textContent =
      moves.length > rows.length ? `the first ${rows.length} of ${number(moves.length)}` : moves.length;
  }

  #place(step) {
    return step ? `${this.run.rows[step.row]} at ${this.clock.moment(step.start)}` : "";
  }

  #describe(step, isAfter) {
    const [was, is] = isAfter ? [step.twin, step] : [step, step.twin];
    const facts = [
      ["Before", this.#place(was)],
      ["After", this.#place(is)],
      ["Lasts", this.clock.duration(step.end - step.start)],
      ["Change", step.change],
    ];
    return { title: `${step.job.id}, step ${step.step}`, facts };
  }

  #fillLegend() {
    const { work, begun } = this.run.looks;
    const sample = (label, opacity, dashes) =>
      legendEntry(label, (context) => {
        context.globalAlpha = opacity;
        paintBar(context, work, "#86b6e6", { x: 1, y: 2, width: 22, height: 12 });
        if (!dashes) return;
        context.setLineDash(dashes);
        Object.assign(context, { strokeStyle: INK, lineWidth: 1.5 }).strokeRect(1, 2, 22, 12);
      });
    const entries = [
      sample("Changed machine", 1, []),
      sample("Moved in time", 1),
      sample("Added or dropped", 1, [3, 2]),
      sample("Unchanged", 0.22),
    ];
    byId("replan-legend").replaceChildren(...entries, lookEntry(begun));
  }
}
