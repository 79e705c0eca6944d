for (const box of document.querySelectorAll("input[type=search]")) {
  const rows = [...box.parentElement.querySelectorAll("tbody tr")];
  box.addEventListener("input", () => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of rows) row.hidden = !words.every((word) => row.textContent.toLowerCase().includes(word));
    box.nextElementSibling.textContent = box.value && `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  });
}
for (const button of document.querySelectorAll("details button")) {
  button.addEventListener("click", () => {
    // The clipboard API is missing on a page that is served without HTTPS.
    getSelection().selectAllChildren(button.nextElementSibling);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  });
}
