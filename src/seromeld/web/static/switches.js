// The switches beside the chart of the fit. The one that the user is at has its results ringed.
const region = document.querySelector(".fit").dataset.region;

function pointAt(key) {
  document.querySelector("#drawing .chart")?.view?.signal("pointed", key).runAsync();
}

async function redraw() {
  const reply = await ask(`chart?${new URLSearchParams({ region })}`);
  if (!waitingEdits && reply.chart) showCharts(reply.chart);
}

for (const box of document.querySelectorAll(".switches input")) {
  const label = box.closest("label");
  for (const kind of ["mouseenter", "focusin"]) label.addEventListener(kind, () => pointAt(box.value));
  for (const kind of ["mouseleave", "focusout"]) label.addEventListener(kind, () => pointAt(""));
  box.addEventListener("change", () => {
    const on = box.checked;
    send("switch", { switch: box.value, on }, (reply) => {
      if (reply) redraw();
      else box.checked = !on;
    });
  });
}
