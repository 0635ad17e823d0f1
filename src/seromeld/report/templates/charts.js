// Draws each .chart from the Vega-Lite specification that follows it, with buttons to save it.
function lines(text, longest) {
  return text.match(new RegExp(`\\S.{0,${longest}}(?=\\s|$)|\\S+`, "g")) || [];
}

// A saved chart leaves its page behind, so it is drawn again with its title and source.
async function picture(holder, format) {
  const { title, about, source } = holder.dataset;
  const spec = JSON.parse(holder.nextElementSibling.textContent);
  spec.width = 760;
  spec.title = { text: lines(title, 80), subtitle: [...lines(about, 110), ...lines(source, 110)] };
  const { view } = await window.vegaEmbed(document.createElement("div"), spec, { actions: false });
  return view.toImageURL(format, 2);
}

function saveButton(holder, format) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = holder.dataset.save.replace("%s", format.toUpperCase());
  button.addEventListener("click", async () => {
    const link = document.createElement("a");
    link.href = await picture(holder, format);
    link.download = `${holder.dataset.title}.${format}`;
    link.click();
  });
  return button;
}

function drawCharts(within) {
  for (const holder of within.querySelectorAll(".chart")) {
    const spec = JSON.parse(holder.nextElementSibling.textContent);
    window
      .vegaEmbed(holder, spec, { renderer: "svg", actions: false })
      .then(({ view }) => {
        holder.view = view;
        const buttons = document.createElement("div");
        buttons.className = "save";
        buttons.append(...["png", "svg"].map((format) => saveButton(holder, format)));
        holder.parentElement.append(buttons);
        holder.classList.add("drawn");
      })
      .catch((error) => {
        holder.textContent = holder.dataset.failed;
        console.error(error);
      });
  }
}

drawCharts(document);
