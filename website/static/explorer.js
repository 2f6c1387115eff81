// The controls' values, joined, name the picture. See website/explorer.py.
for (const explorer of document.querySelectorAll(".explorer")) {
  const [form, source, image, alert] = ["form", "source", "img", "[role=alert]"].map((part) =>
    explorer.querySelector(part),
  );
  form.onchange = () => {
    const name = `${explorer.dataset.folder}/${[...new FormData(form).values()].join("_")}`;
    image.classList.add("stale");
    source.srcset = `${name}.tall.png`;
    image.src = `${name}.png`;
  };
  image.onload = image.onerror = (event) => {
    image.classList.remove("stale");
    alert.hidden = event.type === "load";
  };
}
