// Controls that pick among pictures made in advance. website/frames.py writes their HTML.

/** @param {Element} root */
function mountFrames(root) {
  const form = /** @type {HTMLFormElement} */ (root.querySelector("form"));
  const image = /** @type {HTMLImageElement} */ (root.querySelector("img"));
  const note = /** @type {HTMLElement} */ (root.querySelector("[role=status]"));
  const { pictures, frames } = JSON.parse(root.querySelector("script")?.textContent ?? "");
  const inputs = [...form.querySelectorAll("input")];
  const show = () => {
    const [number, words] = frames[[...new FormData(form).values()].join(" ")];
    image.src = pictures[number];
    note.innerHTML = words;
    for (const slider of inputs.filter((input) => input.type === "range")) {
      const label = slider.dataset.labels?.split(" ")[slider.valueAsNumber];
      slider.nextElementSibling?.replaceChildren(label ?? "");
    }
  };
  form.oninput = ({ target }) => {
    const answers = inputs.filter((input) => input.type === "radio");
    if (answers.length && !answers.some((answer) => answer === target)) answers[0].checked = true;
    show();
  };
  show();

  const question = inputs.find(({ name }) => name === "question");
  form.querySelector(".next")?.addEventListener("click", () => {
    if (!question) return;
    question.valueAsNumber = (question.valueAsNumber + 1) % (Number(question.max) + 1);
    question.dispatchEvent(new Event("input", { bubbles: true }));
  });

  const [play, step] = [form.querySelector("button"), inputs.find(({ name }) => name === "step")];
  if (!play || !step) return;
  let timer = 0;
  const pause = () => {
    clearInterval(timer);
    [timer, play.textContent] = [0, "Play"];
  };
  play.onclick = () => {
    if (timer) return pause();
    if (step.value === step.max) step.value = "0";
    play.textContent = "Pause";
    timer = setInterval(() => {
      step.stepUp();
      show();
      if (step.value === step.max) pause();
    }, 600);
  };
}

addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".frames").forEach(mountFrames),
);
