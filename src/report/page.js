// A spectrogram shows where its sound has got to, and a click on it plays from there.
for (const sound of document.querySelectorAll(".sound")) {
  const [audio, picture, cursor] = ["audio", "img", "i"].map((tag) => sound.querySelector(tag));
  const follow = () => (cursor.style.left = `${(100 * audio.currentTime) / audio.duration}%`);
  const animate = () => {
    follow();
    if (!audio.paused) requestAnimationFrame(animate);
  };
  audio.addEventListener("seeking", follow);
  audio.addEventListener("play", () => {
    for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
    animate();
  });
  picture.addEventListener("click", (click) => {
    audio.currentTime = ((audio.duration || 0) * click.offsetX) / picture.clientWidth;
    audio.play();
  });
}
for (const plot of document.querySelectorAll(".plot")) {
  // A small picture is data, and smoothing would blur it.
  const picture = plot.firstChild;
  picture.decode().then(() => (picture.style.imageRendering = picture.naturalWidth < 400 ? "pixelated" : ""));
  plot.addEventListener("click", () => plot.classList.toggle("enlarged"));
}
