// How a bar is painted. Each kind has a pattern and a height as well as a colour, the same as in the printed charts.

const INK = "#1f2933";
const MUTED = "#66727f";
const FONT = 'system-ui, -apple-system, "Segoe UI", sans-serif';
const TILE = 6;
const rising = [
  [-1, 7, 7, -1],
  [-1, 1, 1, -1],
  [5, 7, 7, 5],
];
const falling = [
  [-1, -1, 7, 7],
  [5, -1, 7, 1],
  [-1, 5, 1, 7],
];
const HATCH_LINES = {
  "/": rising,
  "\\": falling,
  x: [...rising, ...falling],
  "|": [
    [1.5, 0, 1.5, 6],
    [4.5, 0, 4.5, 6],
  ],
  "-": [
    [0, 1.5, 6, 1.5],
    [0, 4.5, 6, 4.5],
  ],
  "+": [
    [2.5, 0, 2.5, 6],
    [0, 2.5, 6, 2.5],
  ],
  ".": [[2, 2.5, 3.2, 2.5]],
};

function hatchPattern(context, look) {
  const tile = document.createElement("canvas");
  tile.width = tile.height = TILE * 2;
  const pen = tile.getContext("2d");
  pen.scale(2, 2);
  pen.strokeStyle = look.ink;
  for (const [x1, y1, x2, y2] of HATCH_LINES[look.hatch]) {
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
  }
  pen.stroke();
  const pattern = context.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().scale(0.5));
  return pattern;
}

/** A look with no `fill` of its own takes the job's colour. */
function paintBar(context, look, colour, { x, y, width, height }) {
  context.fillStyle = look.fill ?? colour;
  context.fillRect(x, y, width, height);
  if (look.hatch && width > 2) {
    context.fillStyle = look.pattern ??= hatchPattern(context, look);
    context.fillRect(x, y, width, height);
  }
}

function legendEntry(label, paint) {
  const swatch = element("canvas", "swatch");
  [swatch.width, swatch.height] = [48, 32];
  const context = swatch.getContext("2d");
  context.scale(2, 2);
  paint(context);
  return element("li", "", swatch, label);
}

function lookEntry(look, colour = "#86b6e6", label = look.label) {
  const box = { x: 0, y: 8 - 8 * look.height, width: 24, height: 16 * look.height };
  return legendEntry(label, (context) => paintBar(context, look, colour, box));
}

/** For a look that lies behind the work, and so shows only above and below it. */
function rimEntry(look) {
  return legendEntry(look.label, (context) => {
    for (const y of [1, 13]) paintBar(context, look, null, { x: 0, y, width: 24, height: 2 });
  });
}
