// Shows the value under the pointer. The type readout in readout.go describes the data.
"use strict";

// rounded writes a value to about the given share of a range.
function rounded(value, range, share) {
  if (!(range > 0)) return String(Number(value.toPrecision(7)));
  const unit = 10 ** Math.floor(Math.log10(range * share));
  return String(Number((Math.round(value / unit) * unit).toPrecision(14)));
}

// nearest returns the kept pixel nearest to a share of an axis, and the coordinate there.
function nearest(area, axis, share) {
  const [lo, hi] = axis ? area.Y : area.X, count = axis ? area.Rows : area.Columns, start = area.Pixel[axis] / 2;
  const index = Math.min(Math.max(Math.round((share - start) / area.Pitch[axis]), 0), count - 1);
  return [index, `${area.Labels[axis]} = ${rounded(lo + (start + index * area.Pitch[axis]) * (hi - lo), hi - lo, 5e-4)}`];
}

function describe(area, across, down) {
  const x = (across - area.Left) / (area.Right - area.Left), y = (area.Bottom - down) / (area.Bottom - area.Top);
  if (x < 0 || x > 1 || y < 0 || y > 1) return "";
  const [column, atX] = nearest(area, 0, x), [row, atY] = nearest(area, 1, y);
  area.bytes ??= atob(area.Levels);
  const k = 2 * (row * area.Columns + column), level = area.bytes.charCodeAt(k) + 256 * area.bytes.charCodeAt(k + 1);
  if (level === 0) return "";
  const value = rounded(area.Least + (level - 1) * area.Step, 65534 * area.Step, 2e-3);
  return `${area.Labels[2]} ≈ ${value} at ${area.Labels[1] ? `${atX}, ${atY}` : atX}`;
}

for (const data of document.querySelectorAll("figure script")) {
  const areas = JSON.parse(data.textContent), image = data.parentNode.querySelector("img"), tip = data.parentNode.querySelector("output");
  const show = (event) => {
    const box = image.getBoundingClientRect(), left = event.clientX - box.left, top = event.clientY - box.top;
    tip.textContent = areas.map((area) => describe(area, left / box.width, top / box.height)).join("");
    tip.style.left = `${Math.max(0, Math.min(left + 12, box.width - tip.offsetWidth))}px`;
    tip.style.top = `${top + 16}px`;
  };
  image.addEventListener("pointermove", show);
  image.addEventListener("pointerdown", show);
  image.addEventListener("mouseleave", () => (tip.textContent = ""));
}
