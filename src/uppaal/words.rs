//! The words that UPPAAL keeps for itself.

/// Words that the grammar of declarations and labels never takes as a name.
const KEYWORDS: &str = "IO after_update and assert assign before_update bool branchpoint broadcast chan clock commit \
    const default do double dynamic else exists exit false for forall gantt guard hybrid if import imply init int \
    location meta not or priority probability process progress query return scalar select spawn state string struct \
    sum sync system trans true typedef urgent void while xor";

/// Words of the query languages, and words that some version reserves without using them.
const OTHER_WORDS: &str = "A E M R U W X Pmax Pr bounds break case continue control control_t deadlock enum foreach \
    imitate inf invariant loadStrategy maxE maxPr minE minPr numOf rate sat saveStrategy simulate simulation \
    strategy sup switch under __ON_BEGIN__ __ON_CONSTRUCT__ __ON_DESTRUCT__ __ON_END__ __RESET__";

const MATHEMATICAL_FUNCTIONS: &str = "abs acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc \
    exp exp2 expm1 fabs fdim fint floor fma fmax fmin fmod fpclassify hypot ilogb isfinite isinf isnan isnormal \
    isunordered ldexp lgamma ln log log10 log1p log2 logb nextafter pow random random_arcsine random_beta \
    random_gamma random_normal random_poisson random_tri random_weibull round signbit sin sinh sqrt tan tanh tgamma \
    trunc";

const PREDEFINED_NAMES: &str = "DBL_MAX DBL_MIN FLT_MAX FLT_MIN INT8_MAX INT8_MIN INT16_MAX INT16_MIN INT32_MAX \
    INT32_MIN UINT8_MAX UINT16_MAX M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2 M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 \
    M_SQRT1_2 M_SQRT2 int8_t int16_t int32_t uint8_t uint16_t";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Keyword,
    MathematicalFunction,
    Avoided,
}

pub fn classify(name: &str) -> Option<Word> {
    static WORDS: std::sync::LazyLock<foldhash::HashMap<&str, Word>> = std::sync::LazyLock::new(|| {
        let lists = [
            (KEYWORDS, Word::Keyword),
            (MATHEMATICAL_FUNCTIONS, Word::MathematicalFunction),
            (OTHER_WORDS, Word::Avoided),
            (PREDEFINED_NAMES, Word::Avoided),
        ];
        lists.into_iter().flat_map(|(list, kind)| list.split(' ').map(move |word| (word, kind))).collect()
    });
    WORDS.get(name).copied()
}

/// Whether some version of UPPAAL gives the name a meaning of its own, in a network or in a query.
pub fn is_reserved(name: &str) -> bool {
    classify(name).is_some()
}
