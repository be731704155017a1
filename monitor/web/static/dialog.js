// The one dialog, through which every change goes.
import { ask, el, refocus, refresh, view } from "./show.js";

const dialog = document.querySelector("dialog");

export const field = (label, control) => el("label", label, control);
export const choice = (name, options, chosen) => el("select", { name },
  options.map(([value, text]) => el("option", text, { value, selected: value === chosen })));

/** `request` takes the form's values, and gives the path and the rest of the body. */
export function confirm({ title, text, fields = [], note = "Note", needsNote = false, button = "Save", request }) {
  const opener = document.activeElement;
  const refusal = el("p.refusal", { role: "alert" });
  const save = el("button", button);
  const form = el("form", el("h2", title, { id: "question" }), text && el("p", text), fields,
    note && field(note, el("textarea", { name: "note", maxLength: 500, rows: 3, required: needsNote })),
    !view.user && field("Your name", el("input", { name: "who", maxLength: 60, required: true, value: sessionStorage.who ?? "" })),
    refusal, el(".buttons", el("button", "Cancel", { type: "button", onclick: () => dialog.close() }), save));
  form.onsubmit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(form));
    if (values.who) sessionStorage.who = values.who;
    save.disabled = true;
    try {
      if (needsNote && !values.note.trim()) throw new Error(`the ${note.toLowerCase()} is empty`);
      const [path, body] = request(values);
      await ask(path, {}, { note: values.note, who: values.who, ...body });
      view.changes += 1;
      dialog.close();
    } catch (error) {
      refusal.textContent = `Not saved: ${error.message}`;
      save.disabled = false;
    }
  };
  dialog.onclose = () => {
    if (!opener.isConnected) refocus(opener, document.querySelector("main"));
    refresh();
  };
  dialog.replaceChildren(form);
  dialog.showModal();
}
