// The shop before and after a change: two charts that show the same stretch of time, and follow the same order.

const runs = await Promise.all([loadRun("before-data"), loadRun("after-data")]);
const view = new View(0, Math.max(...runs.map((run) => run.length)) * 1.005);
let followed = null;

const timelines = ["before", "after"].map((id, side) => {
  const run = runs[side];
  const timeline = new Timeline(byId(id), { run, view, height: 260 });
  timeline.bars = run.bars;
  timeline.faded = ({ job }) => Boolean(job) && followed !== null && job.order !== followed;
  timeline.overlay = () => {
    drawJoints(timeline, (job) => followed === null || job.order === followed);
    for (const bar of run.bars) if (bar.kind === "work" && bar.job.order === followed) timeline.outline(bar, 1.5);
    const job = run.jobs.find(({ order, parent }) => order === followed && parent === null);
    if (job) timeline.mark(job.due, "due", "#b42318");
  };
  followPointer(timeline, {
    describe: (bar) => describeBar(run, timeline.clock, bar),
    pick: (bar) => follow(bar?.job?.order === followed ? null : bar?.job?.order),
  });
  return timeline;
});

function follow(order) {
  followed = order ?? null;
  byId("followed").textContent = followed === null ? "" : `Order ${followed}. Esc shows all.`;
  for (const timeline of timelines) timeline.redraw();
}

const left = Math.max(...timelines.map((timeline) => timeline.left));
for (const timeline of timelines) timeline.left = left;
byId("zoom-in").onclick = () => view.zoom(2);
byId("zoom-out").onclick = () => view.zoom(0.5);
byId("zoom-all").onclick = () => view.reset();
addEventListener("keydown", (event) => event.key === "Escape" && follow(null));
for (const button of document.querySelectorAll("button.job")) {
  button.onclick = () => {
    follow(button.dataset.order);
    byId("schedule").scrollIntoView();
  };
}
byId("legend").replaceChildren(...legendOf({ ...runs[1], bars: runs.flatMap((run) => run.bars) }));
view.reset();
document.body.dataset.ready = "true";
