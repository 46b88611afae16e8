import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

function userFolder(variable: string, windowsVariable: string, ...belowHome: string[]): string {
  const named = [process.env[variable], process.platform === "win32" ? process.env[windowsVariable] : undefined];
  return join(named.find((path) => path && isAbsolute(path)) ?? join(homedir(), ...belowHome), "seekvault");
}

/** For what the user would miss, such as a login. It may not exist yet. */
export function configFolder(): string {
  return userFolder("XDG_CONFIG_HOME", "APPDATA", ".config");
}

/** For how far unfinished transfers have got. It may not exist yet. */
export function stateFolder(): string {
  return userFolder("XDG_STATE_HOME", "LOCALAPPDATA", ".local", "state");
}
