// Conveniences only: these pages also work as plain links and forms.
const words = document.body.dataset;

// Until the app hears that this script runs, the progress page reloads itself instead.
document.cookie = `scripted=1; path=${new URL("..", document.currentScript.src).pathname}; samesite=strict`;

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (input.multiple || event.dataTransfer.files.length === 1) input.files = event.dataTransfer.files;
    else alert(words.oneFile);
  });
}

for (const form of document.forms) {
  form.addEventListener("submit", (event) => {
    const notice = form.querySelector(".busy");
    const files = [...form.querySelectorAll("[type=file]")].flatMap((input) => [...input.files]);
    if (files.reduce((bytes, file) => bytes + file.size, 0) > Number(form.dataset.limit)) {
      event.preventDefault();
      notice.textContent = words.tooLarge;
    } else if (form.dataset.confirm && !confirm(form.dataset.confirm)) {
      event.preventDefault();
    } else if (notice) {
      notice.textContent = words.reading;
    }
  });
}

// A remedy links to its control, which may be folded away.
for (const link of document.querySelectorAll("a[href^='#field-']")) {
  link.addEventListener("click", (event) => {
    const control = document.getElementById(link.hash.slice(1));
    event.preventDefault();
    control.closest("details")?.setAttribute("open", "");
    control.focus();
    control.scrollIntoView({ block: "center" });
  });
}

async function follow(address) {
  const stage = document.getElementById("stage");
  const bar = document.querySelector("progress");
  try {
    const status = await (await fetch(address)).json();
    // A reload would open the report as far down as this page was scrolled.
    if (!["queued", "running"].includes(status.state)) return location.replace(location.pathname);
    if (stage.textContent !== status.stage) stage.textContent = status.stage;
    if (status.total > 1) Object.assign(bar, { max: status.total, value: status.done });
    else bar.removeAttribute("value");
    setTimeout(follow, 500, address);
  } catch {
    stage.textContent = words.stopped;
  }
}

const waiting = document.querySelector("[data-status]");
if (waiting) follow(waiting.dataset.status);
