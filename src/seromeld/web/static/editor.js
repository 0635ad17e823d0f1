// What every page of a country shares: edits go one at a time, each naming the revision it saw.
const editor = document.getElementById("editor").dataset;
const refusal = document.getElementById("refusal");
let queue = Promise.resolve(true);
let waitingEdits = 0;

async function ask(path, body) {
  const headers = { accept: "application/json", "content-type": "application/json" };
  const request = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  try {
    return await (await fetch(`${editor.base}/${path}`, request)).json();
  } catch {
    return { refusal: words.stopped };
  }
}

function offer(label, action) {
  const button = Object.assign(document.createElement("button"), { className: "button" });
  button.textContent = label;
  button.addEventListener("click", action);
  refusal.append(button);
}

// Resolves to the user's choice if the refusal is a question, and otherwise to nothing.
function refuse(reply) {
  const choices = Object.entries(reply.choices ?? {});
  document.getElementById("saved").textContent = "";
  refusal.textContent = reply.refusal;
  refusal.classList.toggle("asking", choices.length > 0);
  if (reply.stale) offer(editor.reload, () => location.reload());
  if (!choices.length) return undefined;
  const before = document.activeElement;
  return new Promise((resolve) => {
    for (const [value, label] of [...choices, [undefined, editor.cancel]]) {
      offer(label, () => {
        refusal.textContent = "";
        before.focus();
        resolve(value);
      });
    }
    // The question takes the focus, and not an answer, which a hasty Enter would give.
    refusal.tabIndex = -1;
    refusal.focus();
  });
}

async function deliver(path, body) {
  const reply = await ask(path, { ...body, revision: Number(editor.revision) });
  if (reply.refusal) {
    const answer = await refuse(reply);
    if (answer) return deliver(path, { ...body, [reply.setting]: answer });
    document.getElementById("saved").textContent = editor.unsaved;
    return null;
  }
  editor.revision = reply.revision;
  for (const field of document.getElementsByName("revision")) field.value = reply.revision;
  refusal.textContent = "";
  document.getElementById("saved").textContent = reply.note ?? "";
  document.getElementById("undo").disabled = false;
  return reply;
}

// `then` is given the reply, or null if the edit was refused.
function send(path, body, then) {
  waitingEdits += 1;
  document.getElementById("review").ariaBusy = "true";
  queue = queue.then(async () => {
    const reply = await deliver(path, body);
    waitingEdits -= 1;
    then(reply);
    reviewSoon();
    return reply !== null;
  });
}

function showCharts(html) {
  const place = document.getElementById("drawing");
  place.style.minHeight = html ? `${place.offsetHeight}px` : "";
  for (const holder of place.querySelectorAll(".chart")) holder.view?.finalize();
  place.innerHTML = html;
  drawCharts(place);
}

let reviewTimer;
function reviewSoon(milliseconds = 400) {
  clearTimeout(reviewTimer);
  reviewTimer = setTimeout(async () => {
    const seen = editor.revision;
    const reply = await ask(`review?${new URLSearchParams({ table: editor.table })}`);
    if (reply.refusal || waitingEdits || seen !== editor.revision) return;
    const review = document.getElementById("review");
    review.innerHTML = reply.review;
    review.ariaBusy = "false";
    document.dispatchEvent(new CustomEvent("reviewed", { detail: reply }));
  }, milliseconds);
}

// Leaving waits for the last edit, and does not happen if that was refused.
function afterEdits(event, carryOn) {
  if (!waitingEdits) return;
  event.preventDefault();
  queue.then((saved) => saved && carryOn());
}
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link) afterEdits(event, () => link.click());
});
document.addEventListener("submit", (event) => {
  afterEdits(event, () => event.target.requestSubmit(event.submitter));
});
window.addEventListener("beforeunload", (event) => {
  document.activeElement.blur();
  if (waitingEdits) event.preventDefault();
});

reviewSoon(0);
