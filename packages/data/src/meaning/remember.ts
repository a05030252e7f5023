/** As many as a table can have columns. */
const MOST_ANSWERS = 16_384;

/** A function that remembers its answers, for the names, types and statuses that recur in every row. */
export function remembered<Answer>(answerTo: (text: string) => Answer): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    let answer = answers.get(text);
    if (answer !== undefined || answers.has(text)) return answer as Answer;
    if (answers.size === MOST_ANSWERS) answers.clear();
    answer = answerTo(text);
    answers.set(text, answer);
    return answer;
  };
}
