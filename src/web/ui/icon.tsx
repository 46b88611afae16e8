const SHEET = "M7 3h7l5 5v11a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM14 3v5h5";
const FRAME = "M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2z";
const TRAY = "M4 16v2a2 2 0 0 0 2 2h12a2 2 0 0 0 2-2v-2";
const FOLDER = "M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z";
const SHIELD = "M12 3l7.5 3v6c0 4-3 7.5-7.5 9-4.5-1.5-7.5-5-7.5-9V6z";
const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z";

/** Strokes on a grid of 24. */
const PATHS = {
  video: `${FRAME}M10 9.5v5l4.5-2.5z`,
  audio: "M4 10v4M8 7v10M12 4v16M16 8v8M20 11v2",
  image: `${FRAME}M3 16l5-5 5 5 3-3 5 4M16 9h.01`,
  pdf: `${SHEET}M9 13h6v4H9z`,
  text: `${SHEET}M9 13h6M9 17h4`,
  code: "M8.5 8 4 12l4.5 4M15.5 8 20 12l-4.5 4M13.2 5.5l-2.4 13",
  archive: "M4 5h16v4H4zM5.5 9v9a1 1 0 0 0 1 1h11a1 1 0 0 0 1-1V9M10 13h4",
  sealed: `${SHIELD}M12 9.2a1.4 1.4 0 1 0 0 2.8a1.4 1.4 0 0 0 0-2.8zM12 12v3`,
  other: SHEET,
  folder: FOLDER,
  "new folder": `${FOLDER}M12 10.5v5M9.5 13h5`,
  "upload folder": `${FOLDER}M12 16v-5.5M9.5 13l2.5-2.5 2.5 2.5`,
  move: `${FOLDER}M9 13h6M12.5 10.5 15 13l-2.5 2.5`,
  restore: "M4 5v5h5M4.5 10A8 8 0 1 1 4.3 14",
  storage: "M5 6c0-3.3 14-3.3 14 0s-14 3.3-14 0zM5 6v12c0 3.3 14 3.3 14 0V6M5 12c0 3.3 14 3.3 14 0",
  person: "M12 4a3.8 3.8 0 1 0 0 7.6a3.8 3.8 0 0 0 0-7.6zM5 20c0-7 14-7 14 0",
  list: "M9 6.5h11M9 12h11M9 17.5h11M4.5 6.5h.01M4.5 12h.01M4.5 17.5h.01",
  grid: "M4.5 4.5h6v6h-6zM13.5 4.5h6v6h-6zM4.5 13.5h6v6h-6zM13.5 13.5h6v6h-6z",
  more: "M12 4.9a.6.6 0 1 0 .01 0M12 11.4a.6.6 0 1 0 .01 0M12 17.9a.6.6 0 1 0 .01 0",
  menu: "M4 7h16M4 12h16M4 17h16",
  up: "M12 19V5M6.5 10.5 12 5l5.5 5.5",
  down: "M12 5v14M6.5 13.5 12 19l5.5-5.5",
  fold: "M6 14.5l6-6 6 6",
  expand: "M6 9.5l6 6 6-6",
  upload: `${TRAY}M12 15V4M7.5 8.5 12 4l4.5 4.5`,
  download: `${TRAY}M12 4v11M7.5 10.5 12 15l4.5-4.5`,
  link: "M9.5 14.5l5-5M11 7l1.5-1.5a4.24 4.24 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.24 4.24 0 0 1-6-6L7 11",
  rename: "M4 20l1-4.5L16 4.5a2.47 2.47 0 0 1 3.5 3.5L8.5 19zM14 6.5l3.5 3.5",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  lock: "M6 11h12a1 1 0 0 1 1 1v7a1 1 0 0 1-1 1H6a1 1 0 0 1-1-1v-7a1 1 0 0 1 1-1zM8 11V8a4 4 0 0 1 8 0v3",
  key: "M7.5 8.5a3.5 3.5 0 1 0 0 7a3.5 3.5 0 0 0 0-7zM11 12h10v3.5M17 12v2.5",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20",
  copy: "M10 9h9a1 1 0 0 1 1 1v9a1 1 0 0 1-1 1h-9a1 1 0 0 1-1-1v-9a1 1 0 0 1 1-1zM5 15a1 1 0 0 1-1-1V5a1 1 0 0 1 1-1h9a1 1 0 0 1 1 1",
  shield: `${SHIELD}M9 12l2.2 2.2L15 10`,
  alert: `${RING}M12 8v4.5M12 16h.01`,
  check: "M5 12.5l4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6 6 18",
  plus: "M12 5v14M5 12h14",
  pause: "M9 6v12M15 6v12",
  play: "M8 5.5v13L18.5 12z",
  previous: "M14.5 6l-6 6 6 6",
  next: "M9.5 6l6 6-6 6",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

/** An icon on a tile, coloured by what it stands for. */
export function Emblem({ name }: { name: IconName }) {
  return (
    <span class="emblem" data-icon={name}>
      <Icon name={name} />
    </span>
  );
}
