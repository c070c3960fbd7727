// The way to a plot's centre. The receiver runs only while a screen that shows it is open.
import { button, el, fill, t } from "./dom.js";

const METRES_PER_DEGREE = 111_195;
const STALE_MS = 30_000;
let watch;

export function stopGps() {
  if (watch !== undefined) navigator.geolocation.clearWatch(watch);
  watch = undefined;
}

function wayTo(point, from) {
  const [[lat, lon], [ownLat, ownLon]] = [point, from].map((text) => text.split(" ").map(Number));
  const [east, north] = [(lon - ownLon) * Math.cos((ownLat * Math.PI) / 180), lat - ownLat];
  return { metres: Math.round(METRES_PER_DEGREE * Math.hypot(east, north)), degrees: Math.round((Math.atan2(east, north) * 180) / Math.PI + 360) % 360 };
}

const described = (point, fix) => [point && t("way", wayTo(point, fix)), `±${Math.round(fix.split(" ")[3])} m`].filter(Boolean).join(" ");

/** `keep` is given the position as ODK writes it. */
export function gpsPanel(point, kept, keep) {
  if (!window.isSecureContext || !navigator.geolocation) return el("p", {}, t("noGps"));
  const now = el("p", { role: "status" });
  const taken = el("p", {}, kept && `✓ ${t("positionTaken")} ${described(point, kept)}`);
  let last;
  const take = button(t("takePosition"), () => {
    if (Date.now() - last.at > STALE_MS) return follow();
    keep(last.fix);
    return fill(taken, `✓ ${t("positionTaken")} ${described(point, last.fix)}`);
  }, { disabled: true });

  function follow() {
    stopGps();
    take.disabled = true;
    fill(now, t("searching"));
    watch = navigator.geolocation.watchPosition(
      ({ coords }) => {
        last = { at: Date.now(), fix: `${coords.latitude.toFixed(7)} ${coords.longitude.toFixed(7)} ${(coords.altitude ?? 0).toFixed(1)} ${coords.accuracy.toFixed(1)}` };
        take.disabled = false;
        fill(now, described(point, last.fix));
      },
      () => fill(now, t("gpsFailed")),
      { enableHighAccuracy: true },
    );
  }
  return el("div", {}, el("div", { className: "some" }, button(t("findCentre"), follow), take), now, taken);
}
