for (const heading of document.querySelectorAll(".sortable th")) {
  const sort = () => {
    const body = heading.closest("table").tBodies[0], rising = heading.getAttribute("aria-sort") !== "ascending";
    const text = row => row.cells[heading.cellIndex].textContent.replace(/^–$/, "");
    const number = row => parseFloat(text(row).replaceAll(",", ""));
    const compare = heading.classList.contains("words")
      ? (a, b) => text(a).localeCompare(text(b), undefined, { numeric: true })
      : (a, b) => number(a) - number(b);
    // Blanks go last either way.
    body.append(...[...body.rows].sort((a, b) => !text(a) - !text(b) || (rising ? 1 : -1) * compare(a, b) || 0));
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  };
  heading.tabIndex = 0;
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", event => event.key === "Enter" && sort());
}
