// jStat publishes no types. These are the functions that student.ts calls.
declare module 'jstat' {
  const jStat: {
    ibeta(x: number, a: number, b: number): number;
    studentt: { inv(p: number, freedom: number): number };
  };
  export default jStat;
}
