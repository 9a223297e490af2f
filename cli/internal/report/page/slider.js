// Shows the picture of the moment that the slider is at, or all in turn.
for (const slides of document.querySelectorAll("#slides")) {
  const images = slides.querySelectorAll("img"), slider = slides.querySelector("input"), button = slides.querySelector("button");
  let timer = 0;
  const show = () => {
    images.forEach((image, i) => (image.hidden = i + 1 !== slider.valueAsNumber));
    slides.querySelector("span").textContent = slider.ariaValueText = images[slider.valueAsNumber - 1].alt;
  };
  const next = () => {
    slider.valueAsNumber = (slider.valueAsNumber % images.length) + 1;
    show();
  };
  button.addEventListener("click", () => {
    timer = timer ? clearInterval(timer) : setInterval(next, 200);
    button.textContent = timer ? "Pause" : "Play";
  });
  slider.addEventListener("input", show);
  show();
}
