// The types of `#report-page`: the code in page/, bundled by scripts/report-page.cjs.

export const script: string;
export const style: string;
