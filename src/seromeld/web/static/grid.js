// A table that is edited in place. The app reads what is typed, and answers with what it kept.
const grid = document.getElementById("grid");
const body = grid.tBodies[0];
const tablePath = `tables/${editor.table}`;
const CONTROLS = "input, select";

const rowAt = (index) => body.querySelector(`[data-row="${index}"]`);
const controlsOf = (row) => [...(row?.querySelectorAll(CONTROLS) ?? [])];
const valueOf = (control) => (control.type === "checkbox" ? String(+control.checked) : control.value);
const isTypedIn = (control) => control.type === "text" && control.value !== control.defaultValue;
const onTheirWay = new Map();

function restore(control) {
  if (control.type === "checkbox") control.checked = control.defaultChecked;
  else if (control.options) control.value = control.querySelector("[selected]")?.value ?? "";
  else control.value = control.defaultValue;
}

// The controls stay, so that the focus and whatever is being typed meanwhile do too.
function refresh(row, fresh, sender) {
  const updated = controlsOf(fresh);
  controlsOf(row).forEach((control, column) => {
    const typing = isTypedIn(control) && !(control === sender.control && control.value === sender.value);
    const wasSelected = control === document.activeElement && control.selectionEnd > control.selectionStart;
    const before = control.outerHTML;
    if (control.options) control.innerHTML = updated[column].innerHTML;
    else if (control.type === "checkbox") control.defaultChecked = updated[column].defaultChecked;
    else control.defaultValue = updated[column].defaultValue;
    if (control.outerHTML !== before) control.parentElement.classList.add("edited");
    control.ariaLabel = updated[column].ariaLabel;
    if (!typing) restore(control);
    if (!typing && wasSelected) control.select();
  });
  row.className = fresh.className;
  row.cells[0].textContent = fresh.cells[0].textContent;
  const [button, freshButton] = [row, fresh].map((own) => own.querySelector("button"));
  if (button) Object.assign(button, { hidden: freshButton.hidden, ariaLabel: freshButton.ariaLabel });
}

function showRows(reply, sender) {
  const holder = document.createElement("tbody");
  holder.innerHTML = reply.rows;
  for (const fresh of [...holder.rows]) {
    const row = rowAt(fresh.dataset.row);
    if (row) refresh(row, fresh, sender);
    else if (Number(fresh.dataset.row) > Number(grid.dataset.count)) {
      for (const control of controlsOf(fresh)) control.parentElement.classList.toggle("edited", !fresh.className);
      body.append(fresh);
      fresh.scrollIntoView({ block: "nearest" });
    }
  }
  grid.dataset.count = reply.count;
}

function enter(control, text, pasted) {
  const row = control.closest("tr");
  const where = { row: Number(row.dataset.row), column: controlsOf(row).indexOf(control) };
  const filters = JSON.parse(grid.dataset.filters);
  const { value } = control;
  onTheirWay.set(control, value);
  send(tablePath, { ...where, text, pasted, filters }, (reply) => {
    if (onTheirWay.get(control) === value) onTheirWay.delete(control);
    if (reply) showRows(reply, { control, value });
    else restore(control);
  });
}

// A cell shows fewer figures than it holds, so only what was typed over it is sent.
function commit(control) {
  if (isTypedIn(control) && onTheirWay.get(control) !== control.value) enter(control, control.value, false);
}

body.addEventListener("change", ({ target }) => {
  if (target.type !== "text") enter(target, valueOf(target), false);
});
body.addEventListener("focusout", ({ target, relatedTarget }) => {
  // A question about an earlier cell may interrupt a number half typed.
  if (!relatedTarget?.matches("#refusal.asking")) commit(target);
});

document.addEventListener("paste", (event) => {
  const control = document.activeElement;
  if (!body.contains(control) || !control.matches(CONTROLS)) return;
  const text = event.clipboardData.getData("text/plain");
  const isWords = control.closest(".text") && !control.readOnly && !/[\t\n]/.test(text);
  if (isWords) return;
  event.preventDefault();
  enter(control, text, true);
});

body.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  const row = target.closest("tr").dataset.row;
  // The later rows are about to be numbered afresh, so nothing more may be sent from this page.
  body.inert = true;
  send(`${tablePath}/remove`, { row: Number(row) }, (reply) => {
    const query = new URLSearchParams({ ...JSON.parse(grid.dataset.filters), _row: row });
    if (reply) location.replace(`?${query}`);
    else body.inert = false;
  });
});

function neighbour(control, { key, shiftKey }) {
  const row = control.closest("tr");
  const column = controlsOf(row).indexOf(control);
  const isText = control.type === "text" && !control.readOnly;
  const untouched = !isText || control.selectionEnd - control.selectionStart === control.value.length;
  const hasList = control.options || (control.list && !untouched);
  if (key === "Enter") return controlsOf(shiftKey ? row.previousElementSibling : row.nextElementSibling)[column];
  if (key === "ArrowDown" && !hasList) return controlsOf(row.nextElementSibling)[column];
  if (key === "ArrowUp" && !hasList) return controlsOf(row.previousElementSibling)[column];
  if (key === "ArrowLeft" && (untouched || control.selectionEnd === 0)) return controlsOf(row)[column - 1];
  if (key === "ArrowRight" && (untouched || control.selectionStart === control.value.length)) return controlsOf(row)[column + 1];
  return undefined;
}

function moveTo(control) {
  control?.focus();
  control?.select?.();
}

body.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const isControl = event.target.matches(CONTROLS);
  if (event.key === "Escape") {
    if (isControl && event.target.type === "text") restore(event.target);
    document.getElementById("keys").focus();
  } else if (isControl && (!event.shiftKey || event.key === "Enter")) {
    if (event.key === "Enter") commit(event.target);
    const next = neighbour(event.target, event);
    if (next) event.preventDefault();
    moveTo(next);
  }
});

document.addEventListener("reviewed", ({ detail }) => {
  for (const control of body.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
  for (const [row, column] of detail.faulty) {
    for (const control of cellsNamed(row, column)) control.ariaInvalid = "true";
  }
  showCharts(detail.chart);
});

// A reader calls a column by its plain name, and a fault may be of the row as a whole.
function cellsNamed(row, column) {
  const all = controlsOf(rowAt(row));
  const named = all.filter(({ name }) => [column, `${column}_proportion`, column === "tested" && "n"].includes(name));
  return named.length ? named : all;
}

// The latest years are at the end, and so is the blank row.
const wanted = new URLSearchParams(location.search);
grid.parentElement.scrollTop = grid.offsetHeight;
if (wanted.has("_row")) moveTo(cellsNamed(Number(wanted.get("_row")), wanted.get("_column"))[0]);
