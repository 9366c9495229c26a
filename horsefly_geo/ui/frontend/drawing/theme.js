// The colours of the canvas, which follow the page's light or dark theme.

const LIGHT = {
  ink: "#1b2430",
  paper: "#ffffff",
  faint: "#66717f",
  grid: "#e6e9ed",
  accent: "#0072b2",
};
const DARK = {
  ink: "#e6ebf1",
  paper: "#161c24",
  faint: "#97a3b2",
  grid: "#27303b",
  accent: "#56b4e9",
};
const DARK_STREET = "#39434f";
const BRIGHTEST_UNDER_WHITE = 135;

export const theme = {};

// `onDark` maps colours of the palette to lighter ones, where the dark map would swallow them.
export function setTheme(isDark, onDark) {
  Object.assign(theme, isDark ? DARK : LIGHT, { isDark, instead: isDark ? onDark : {} });
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
}

export const visible = (colour) => theme.instead[colour] ?? colour;

export function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((i) => Number.parseInt(colour.slice(i, i + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < BRIGHTEST_UNDER_WHITE ? "#ffffff" : "#0b0f14";
}

export const streetColour = (colours) => (theme.isDark ? DARK_STREET : colours.street);

// In a fleet, drones have the colour of their truck.
export const vehicleColour = (colours, day, round, drone = 0) =>
  visible(drone && day.coloursDrones ? colours.drones[drone - 1] : round.colour);
