// Draws each .chart from the Vega-Lite specification that follows it, with buttons to save it.
function saveButton(view, format, title) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = `Save ${format.toUpperCase()}`;
  button.addEventListener("click", async () => {
    const link = document.createElement("a");
    link.href = await view.toImageURL(format, 2);
    link.download = `${title}.${format}`;
    link.click();
  });
  return button;
}

for (const holder of document.querySelectorAll(".chart")) {
  const spec = JSON.parse(holder.nextElementSibling.textContent);
  window
    .vegaEmbed(holder, spec, { renderer: "svg", actions: false })
    .then(({ view }) => {
      const buttons = document.createElement("div");
      buttons.className = "save";
      buttons.append(...["png", "svg"].map((kind) => saveButton(view, kind, holder.dataset.title)));
      holder.parentElement.append(buttons);
      holder.classList.add("drawn");
    })
    .catch((error) => {
      holder.textContent = "This chart could not be drawn. Its numbers are in the tables.";
      console.error(error);
    });
}
