const charts = document.getElementById("charts");
if (charts) {
  const readouts = JSON.parse(charts.dataset.readouts);
  const cursor = document.getElementById("cursor");

  /** Draws one line through all the charts, and says what they show there. */
  const follow = ({ clientX: x, clientY: y }) => {
    const axis = charts.querySelector("svg").getBoundingClientRect();
    const readout = readouts[Math.floor(((x - axis.left) / axis.width) * readouts.length)];
    cursor.hidden = tip.hidden = !readout;
    if (!readout) return;
    cursor.style.left = `${x - charts.getBoundingClientRect().left - charts.clientLeft}px`;
    showTip(readout, { left: x, right: x, top: y - 8, bottom: y + 16 });
  };
  for (const type of ["pointermove", "click"]) charts.addEventListener(type, follow);
  charts.addEventListener("pointerleave", () => (cursor.hidden = true));
}
