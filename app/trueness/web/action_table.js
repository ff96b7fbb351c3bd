// Every text goes in as text, never as markup.
export default function ({ data, parentElement, setTriggerValue }) {
  const holder = parentElement.querySelector("#holder");
  holder.onclick = (event) => {
    const button = event.target.closest("button");
    if (button) setTriggerValue("pressed", button.value);
  };
  const shown = JSON.stringify(data);
  if (holder.shown === shown) return;
  holder.shown = shown;

  const add = (parent, tag, text = "") => Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text });
  const addRow = (section, tag, cells) => {
    const row = section.insertRow();
    cells.forEach((cell, column) => add(row, tag, cell).classList.toggle("number", data.numeric.includes(column)));
    return add(row, tag);
  };
  const table = document.createElement("table");
  addRow(table.createTHead(), "th", data.header);
  const body = table.createTBody();
  data.rows.forEach((cells, index) => {
    const last = addRow(body, "td", cells);
    last.className = "action";
    if (data.values[index] === null) {
      last.textContent = data.mark;
      last.parentElement.className = "marked";
    } else {
      add(last, "button", data.label).value = data.values[index];
    }
  });
  holder.replaceChildren(table);
}
