/** Waits a random time whose ceiling doubles with each attempt, so that requests that collided do not again. */
export function backOff(attempt: number, firstMs: number): Promise<void> {
  const ceilingMs = Math.min(firstMs * 2 ** attempt, 500);
  return new Promise((resolve) => setTimeout(resolve, Math.random() * ceilingMs));
}
