// An optional sound, which repeats while an urgent alarm is not acknowledged, or nothing is being watched.
const EVERY = 4000; // ms
const button = document.getElementById("sound");
let audio, isWanted = false;

const isOn = () => localStorage.sound === "on";

/** A browser plays nothing until someone has pressed something on the page, and the button must not hide that. */
function label() {
  const isBlocked = isOn() && audio?.state !== "running";
  button.textContent = isBlocked ? "▲ Sound is blocked: press here" : isOn() ? "Sound is on" : "Sound is off";
  button.classList.toggle("blocked", isBlocked);
}

function start() {
  if (!isOn()) return;
  audio ??= Object.assign(new AudioContext(), { onstatechange: label });
  audio.resume();
}

function beep() {
  const [tone, volume] = [audio.createOscillator(), new GainNode(audio, { gain: 0.2 })];
  [880, 660, 880].forEach((hertz, n) => tone.frequency.setValueAtTime(hertz, audio.currentTime + 0.2 * n));
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.6);
}

export function sound(wanted) {
  isWanted = wanted;
}

button.onclick = () => {
  if (!button.classList.contains("blocked")) localStorage.sound = isOn() ? "off" : "on";
  start();
  if (isOn()) beep();
  label();
};
addEventListener("click", start);
if (navigator.userActivation?.hasBeenActive || navigator.getAutoplayPolicy?.("audiocontext") === "allowed") start();
setInterval(() => isWanted && isOn() && audio?.state === "running" && beep(), EVERY);
label();
