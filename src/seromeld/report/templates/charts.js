// Draws each .chart from the Vega-Lite specification that follows it.
for (const holder of document.querySelectorAll(".chart")) {
  const spec = JSON.parse(holder.nextElementSibling.textContent);
  window
    .vegaEmbed(holder, spec, {
      renderer: "svg",
      actions: { export: true, source: false, compiled: false, editor: false },
      downloadFileName: holder.dataset.title,
      scaleFactor: 2,
    })
    .then(() => holder.classList.add("drawn"))
    .catch((error) => {
      holder.textContent = "This chart could not be drawn. Its numbers are in the tables.";
      console.error(error);
    });
}
