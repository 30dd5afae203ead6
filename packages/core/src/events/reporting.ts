const MOST_ERRORS_PRINTED = 10;

export function printWarning(message: string): void {
  console.warn(`canloom: warning: ${message}`);
}

/** A handler that throws for every frame would otherwise bury everything else. */
function createErrorPrinter(): (error: unknown) => void {
  let count = 0;
  return (error) => {
    if (++count <= MOST_ERRORS_PRINTED) console.error('canloom:', error);
    if (count === MOST_ERRORS_PRINTED)
      printWarning('further errors are not shown; onError gets all');
  };
}

/** What `onError` itself throws must not unwind through the network. */
export function guardReporter(onError?: (error: unknown) => void): (error: unknown) => void {
  const print = createErrorPrinter();
  return (error) => {
    try {
      (onError ?? print)(error);
    } catch (thrown) {
      print(thrown);
    }
  };
}
