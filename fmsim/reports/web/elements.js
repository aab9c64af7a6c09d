// Building the page's changing parts. Strings are only ever added as text, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Fill a table's body with rows of text, each cell aligned as its column's heading is. */
function fillTable(table, rows) {
  const headings = table.tHead.rows[0].cells;
  const cell = (text, column) => element("td", headings[column].className, String(text));
  table.tBodies[0].replaceChildren(...rows.map((row) => element("tr", "", ...row.map(cell))));
}

/** Show a title and [name, value] facts beside the pointer. Facts with no value are left out. */
function showTooltip(event, { title, facts }) {
  const tooltip = byId("tooltip");
  const known = facts.filter(([, value]) => value);
  const list = known.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  tooltip.replaceChildren(element("strong", "", title), element("dl", "", ...list));
  tooltip.hidden = false;
  const place = (at, size, room) => Math.max(4, at + 16 + size > room ? at - 16 - size : at + 16);
  tooltip.style.left = `${place(event.clientX, tooltip.offsetWidth, document.documentElement.clientWidth)}px`;
  tooltip.style.top = `${place(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

function hideTooltip() {
  byId("tooltip").hidden = true;
}
