/* SVG markup, with the escaping and measuring of text. */
#include "plot/svg.h"

#include <string.h>

#include "base/scalar.h"
#include "io/text/text.h"

enum { NAME_HEAD = 20, NAME_TAIL = 19 }; /* the characters that a long name keeps */

/* From Okabe and Ito's palette, without the yellow, which is faint on white, plus Tol's wine. */
static const char *const PALETTE[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#882255", "#000"};

const char *svg_colour(int index)
{
    return PALETTE[index % COUNT_OF(PALETTE)];
}

static bool is_xml_character(const char *text, int length)
{
    return length > 0 && !text_control(text) && strncmp(text, "\xef\xbf\xbe", 3) != 0 &&
           strncmp(text, "\xef\xbf\xbf", 3) != 0;
}

/* A byte that starts no character counts as one. */
static const char *next_character(const char *text, const char *end)
{
    return text + max_int(text_character(text, (size_t)(end - text)), 1);
}

static void write_escaped(Output *output, const char *text, const char *end)
{
    for (; text < end; text = next_character(text, end)) {
        int length = text_character(text, (size_t)(end - text));
        if (*text == '<' || *text == '>' || *text == '&')
            output_text(output, *text == '<' ? "&lt;" : *text == '>' ? "&gt;" : "&amp;");
        else if (is_xml_character(text, length))
            output_bytes(output, text, (size_t)length);
        else
            output_char(output, ' ');
    }
}

/* The viewer chooses the font, so these widths err on the wide side. */
static double width_between(const char *text, const char *end)
{
    static const double NARROW = 0.4, USUAL = 0.64, CAPITAL = 0.78, WIDE = 1;
    double ems = 0;
    for (; text < end; text = next_character(text, end)) {
        unsigned char c = (unsigned char)*text;
        ems += c >= 0xe0 || strchr("mwMW@%", c)                             ? WIDE
               : (c >= 'A' && c <= 'Z') || c >= 0x80 || strchr("=<>+&#", c) ? CAPITAL
               : strchr(" .,:;'()-fijlt", c)                                ? NARROW
                                                                            : USUAL;
    }
    return FONT_SIZE * ems;
}

double svg_text_width(const char *text)
{
    return width_between(text, strchr(text, '\0'));
}

/* What is shown of a name is [name, gap) and [tail, end). The gap is empty if it fits. */
typedef struct {
    const char *gap, *tail, *end;
} Shortened;

static Shortened shorten(const char *name)
{
    const char *end = strchr(name, '\0'), *gap = name, *tail = name;
    int64_t count = 0;
    for (const char *at = name; at < end; at = next_character(at, end), count++) {
        gap = count < NAME_HEAD ? next_character(gap, end) : gap;
        tail = count >= NAME_TAIL ? next_character(tail, end) : tail;
    }
    return count > NAME_HEAD + 1 + NAME_TAIL ? (Shortened){gap, tail, end}
                                             : (Shortened){end, end, end};
}

double svg_name_width(const char *name)
{
    Shortened shown = shorten(name);
    return width_between(name, shown.gap) + (shown.gap < shown.tail ? FONT_SIZE : 0) +
           width_between(shown.tail, shown.end);
}

void svg_begin(Output *output, double width, double height, const char *title)
{
    output_format(output,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" "
                  "xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"%.0f\" height=\"%.0f\" "
                  "viewBox=\"0 0 %.0f %.0f\" font-family=\"sans-serif\" font-size=\"%d\" "
                  "stroke-linejoin=\"round\">\n<title>%s</title>\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
                  width, height, width, height, FONT_SIZE, title);
}

void svg_end(Output *output)
{
    output_text(output, "</svg>\n");
}

static void begin_text(Output *output, PagePoint at, const char *anchor, const char *colour)
{
    output_format(output, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\">", at.x,
                  at.y + FONT_SIZE / 3.0, anchor, colour);
}

void svg_text(Output *output, PagePoint at, const char *anchor, const char *colour,
              const char *text)
{
    begin_text(output, at, anchor, colour);
    write_escaped(output, text, strchr(text, '\0'));
    output_text(output, "</text>\n");
}

void svg_name(Output *output, PagePoint at, const char *anchor, const char *colour,
              const char *name)
{
    Shortened shown = shorten(name);
    if (shown.gap == shown.tail) {
        svg_text(output, at, anchor, colour, name);
        return;
    }
    output_text(output, "<g><title>");
    write_escaped(output, name, shown.end);
    output_text(output, "</title>");
    begin_text(output, at, anchor, colour);
    write_escaped(output, name, shown.gap);
    output_text(output, "&#8230;");
    write_escaped(output, shown.tail, shown.end);
    output_text(output, "</text></g>\n");
}

void svg_line(Output *output, PagePoint from, PagePoint to, const char *colour, const char *style)
{
    output_format(output, "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\"%s%s/>\n", from.x, from.y,
                  to.x, to.y, colour, *style ? " " : "", style);
}

void svg_dot(Output *output, PagePoint at, double radius, const char *colour)
{
    output_format(output, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%g\" fill=\"%s\"/>\n", at.x, at.y,
                  radius, colour);
}

void svg_box(Output *output, PagePoint corner, double width, double height, const char *colour)
{
    output_format(output,
                  "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%g\" fill=\"%s\"/>\n",
                  corner.x, corner.y, width, height, colour);
}

void svg_frame(Output *output, PagePoint corner, double width, double height)
{
    output_format(
        output,
        "<rect x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\" fill=\"none\" stroke=\"%s\"/>\n",
        corner.x, corner.y, width, height, FRAME_COLOUR);
}
